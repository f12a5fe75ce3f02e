// The example task that `tilth init` writes, and the drafts of `tilth plan` that are meant to take its place.

import { realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { packageFolder, projectRoot } from "../project/index.ts";
import { namesIn, parseAs, readIfPresent, template, UserError } from "../support/index.ts";

const exampleSchema = z.looseObject({ description: z.string(), tasks: z.array(z.looseObject({})) });
const DRAFT = /^prd\.draft(-\d+)?\.json$/;

export function exampleTaskFile(): z.infer<typeof exampleSchema> {
  return exampleSchema.parse(JSON.parse(template("prd.json")));
}

/** The other fields, such as `checks`, of a file whose only task is still the example. Undefined for any other file. */
export function fieldsBesideExample(path: string): Record<string, unknown> | undefined {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile();
  const file = isFile ? parseAs(exampleSchema, readIfPresent(path)) : undefined;
  if (!file) return undefined;
  const { description, tasks, ...fields } = file;
  const pending = tasks.map((task) => ({ ...task, status: "pending" }));
  return isDeepStrictEqual(pending, exampleTaskFile().tasks) ? fields : undefined;
}

/** The draft to use when no file was named and the one that was found contains only the example. */
export function draftInPlaceOf(path: string): string | undefined {
  const folder = dirname(path);
  const root = packageFolder(folder) === folder ? folder : projectRoot(folder);
  const drafts = namesIn(root).filter((name) => DRAFT.test(name));
  if (drafts.length === 0 || !fieldsBesideExample(path)) return undefined;
  if (drafts.length > 1)
    throw new UserError(
      `${path} contains only the example task, and there are several drafts: ${drafts.join(", ")}.`,
      `name the one to use, as in \`tilth run ${drafts[0]}\``,
    );
  return realpathSync(join(root, drafts[0] ?? ""));
}
