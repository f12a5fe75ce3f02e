import { readFileSync, writeFileSync } from "node:fs";
import { findNodeAtLocation, getNodeValue, parseTree } from "jsonc-parser";
import * as z from "zod";
import { decode } from "../support/encoding.ts";
import { messageOf, UserError } from "../support/errors.ts";
import { ifPresent } from "../support/files.ts";
import type { Plan } from "./plan.ts";

const strings = z.array(z.string()).default([]);
const requires = z.object({ env: strings, commands: strings }).prefault({});
const limit = z.int().min(0).optional();

const fileSchema = z.object({
  description: z.string().default(""),
  setup: strings,
  copy: strings,
  checks: strings,
  requires,
  tasks: z.array(
    z.object({
      id: z.string().min(1),
      title: z.string(),
      description: z.string().default(""),
      acceptance_criteria: strings,
      status: z.enum(["pending", "done", "cancelled"]).default("pending"),
      depends_on: strings,
      checks: strings,
      limits: z.object({ max_iterations: limit, max_evaluator_calls: limit, max_fuel: limit }).default({}),
      requires,
    }),
  ),
});

export function readPlan(path: string, _tag?: string): { plan: Plan; warnings: string[] } {
  let value: unknown;
  try {
    value = JSON.parse(decode(readFileSync(path)).text);
  } catch (error) {
    throw new UserError(`${path} cannot be read: ${messageOf(error)}`);
  }
  const parsed = fileSchema.safeParse(Array.isArray(value) ? { tasks: value } : value);
  if (!parsed.success) throw new UserError(`${path} is not a valid task file:\n${z.prettifyError(parsed.error)}`);
  const tasks = parsed.data.tasks.map(({ acceptance_criteria, depends_on, ...task }) => ({
    ...task,
    criteria: acceptance_criteria,
    dependsOn: depends_on,
  }));
  const twice = tasks.find((task, index) => tasks.findIndex(({ id }) => id === task.id) < index);
  if (twice) throw new UserError(`${path}: two tasks have the id ${twice.id}. Give each its own.`);
  return { plan: { ...parsed.data, tasks }, warnings: [] };
}

/** Sets a task's done flag and changes no other byte. Returns the file that changed, if one did. */
export function tick(path: string, id: string, _tag?: string): string | undefined {
  const source = ifPresent(() => decode(readFileSync(path)));
  const root = source && parseTree(source.text);
  const list = root && (root.type === "array" ? root : findNodeAtLocation(root, ["tasks"]));
  const task = list?.children?.find((node) => getNodeValue(node).id === id);
  const last = task?.children?.at(-1);
  if (!source || !task || !last) return undefined;
  const flag = findNodeAtLocation(task, ["status"]);
  const gap = /\s*$/.exec(source.text.slice(task.offset, last.offset))?.[0];
  const edited = flag
    ? source.splice(flag.offset, flag.length, '"done"')
    : source.splice(last.offset + last.length, 0, `,${gap}"status": "done"`);
  writeFileSync(path, edited);
  return path;
}
