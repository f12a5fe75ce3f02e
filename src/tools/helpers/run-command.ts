import type { Settings } from "../../config/index.ts";
import { digestOfFiles, type Git } from "../../git/index.ts";
import { commandRefusal, type Shell } from "../../shell/index.ts";
import type { EditingContext } from "../calls/context.ts";

export interface CommandRunnerParts {
  shell: Shell;
  git: Git;
  /** For the command filter. */
  branches: Pick<Git, "isOtherBranch">;
  guard<T>(commands: () => Promise<T>): Promise<T>;
}

/** Runs a model's commands through the command filter and with a timeout, and detects whether they changed files. */
export function commandRunner(
  { shell, git, branches, guard }: CommandRunnerParts,
  settings: Settings,
): EditingContext["runCommand"] {
  const { commandTimeoutSeconds: usual, checkTimeoutSeconds } = settings;
  const longest = usual && checkTimeoutSeconds ? Math.max(usual, checkTimeoutSeconds) : Number.POSITIVE_INFINITY;
  const tried = new Set<string>();
  let files: string | undefined;
  const lookForEdit = async (): Promise<string | undefined> => {
    const before = files;
    files = await digestOfFiles(git);
    return files === before ? undefined : files;
  };
  return async (command, timeout, subfolder) => {
    const objection = await commandRefusal(command, branches);
    if (objection)
      return { text: `Refused by the command filter, so none of the command was run. ${objection}`, failed: true };
    files ??= await digestOfFiles(git);
    const { ok, output } = await guard(() => shell.run(command, Math.min(timeout ?? usual, longest), { subfolder }));
    // A scan is slow in a large repository, and only a repeated command can be part of a loop.
    const change = tried.has(command) ? { edit: await lookForEdit() } : { lookForEdit };
    tried.add(command);
    return { text: output, failed: !ok, masked: shell.hasMasked, ...change };
  };
}
