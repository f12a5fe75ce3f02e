import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { jsonSchema } from "../../src/tasks/schema.ts";
import { project, put, ROOT, scratch, task } from "../kit/project.ts";
import { jsonAt } from "../kit/task-files.ts";

test("the shipped schema is current (npm run schema), and fits the examples", () => {
  expect(jsonAt(ROOT, "prd.schema.json")).toEqual(jsonSchema());
  const fits = new Ajv({ allowUnionTypes: true }).compile(jsonSchema());
  expect(
    [jsonAt(ROOT, "prd.example.json"), jsonAt(ROOT, "templates/prd.json"), [{ title: 7 }]].map((file) => fits(file)),
  ).toEqual([true, true, false]);
});

test("validate needs no model or repository, and suggests the project's own checks", async () => {
  const [p, cwd] = [await project({ env: { TILTH_WORKER_MODEL: "", TILTH_BASE_URL: "" } }), scratch()];
  put(join(cwd, "go.mod"), "");
  put(
    join(cwd, "prd.json"),
    JSON.stringify([task(1, { status: "done" }), task(2, { limits: { max_iterations: 99 } })]),
  );
  expect(JSON.parse((await p.tilth("validate --json", {}, { cwd })).stdout)).toEqual({
    tasks: [
      { id: "T-1", title: "Task 1", status: "done" },
      { id: "T-2", title: "Task 2", status: "pending" },
    ],
    warnings: [expect.stringContaining("--check 'go test ./...'"), expect.stringContaining("is clamped")],
  });
});
