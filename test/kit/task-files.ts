import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Source } from "../../src/tasks/file/source.ts";
import { markDone, readPlan } from "../../src/tasks/read.ts";
import { put, scratch } from "./project.ts";

const bytesOf = (content) =>
  Buffer.from(typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2));
export const read = (content, { name = "prd.json", tag } = {}) => readPlan(new Source(name, bytesOf(content)), tag);
export const tasksIn = (...args) => read(...args).plan.tasks;
export const one = (fields) => tasksIn([{ title: "t", ...fields }])[0];
export const [a, b] = [
  { id: 1, title: "A" },
  { id: 2, title: "B" },
];

export function ticked(content, index = 0, name = "prd.json") {
  const path = join(scratch(), name);
  put(path, bytesOf(content));
  markDone(path, readPlan(path).plan.tasks[index].id);
  return readFileSync(path);
}

export const jsonAt = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
