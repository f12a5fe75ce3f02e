// A run of one task that is given as a sentence, with no file.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Settings } from "../../config/index.ts";
import type { Detected } from "../../journal/index.ts";
import { bareTask } from "../../loops/index.ts";
import { oneLine } from "../../support/index.ts";
import { isPathWithSpaces, type Plan } from "../../tasks/index.ts";
import type { Invocation } from "../invocation.ts";
import { withDetected } from "./detected.ts";

const TITLE_LENGTH = 72;

/** An existing path is never a sentence. Nor is what looks like a mistyped path, so that a typo costs no money. */
export function sentenceOf({ host, argument = "" }: Invocation): string | undefined {
  const isInFolder = /\s/.test(dirname(argument)) && existsSync(resolve(host.cwd, dirname(argument)));
  const isSentence = /\S\s+\S/.test(argument) && !isPathWithSpaces(argument) && !isInFolder;
  return isSentence && !existsSync(resolve(host.cwd, argument)) ? argument.trim() : undefined;
}

export function planOfSentence(sentence: string, detected: Detected | undefined, settings: Settings): Plan {
  const title = oneLine(sentence.split("\n")[0] ?? "", TITLE_LENGTH);
  const task = bareTask({ id: "T-1", title, description: sentence, criteria: [] });
  const none = { setup: [], setupInputs: [], copy: [], protect: [], testPaths: [], checks: [] };
  const plan = { ...none, description: "", serve: settings.serve, requires: task.requires, tasks: [task] };
  return withDetected(plan, detected, settings);
}
