import { expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { bash, inOrder } from "../kit/replies.js";

test.each([
  ["a file becomes a folder", "rm file; mkdir file; touch file/new", ["file/new", "folder/deep/inner"]],
  ["a folder becomes a file", "rm -r folder; touch folder", ["file", "folder"]],
  ["a folder becomes a link", "mv folder moved; ln -s moved folder", ["file", "folder", "moved/deep/inner"]],
  ["a folder becomes a link to other files", "rm -r folder; ln -s . folder", ["file", "folder"]],
])("a commit contains the change when %s", async (_, command, expected) => {
  const p = await project({ files: { file: "1\n", "folder/deep/inner": "2\n" }, worker: inOrder([bash(command)]) });
  await p.finishes();
  expect(p.files().filter((name) => !["README.md", "prd.json"].includes(name))).toEqual(expected);
});
