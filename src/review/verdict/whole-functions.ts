import { type FileDiff, patchesWithFunctions } from "../../git/index.ts";
import { pathsOf, type Submission } from "../gates/gate.ts";
import { isProgram, isTest } from "../proof/change/file-kinds.ts";
import { workOf } from "../work/task-work.ts";
import { DIFF_LIMIT, maskDiff } from "./diff-view.ts";

/** What whole functions may add to a diff, to one file's patch and in all. */
const MORE_CONTEXT = { each: 6000, all: 20_000 };

/** Shows the whole function around each change to a program, for as many files as there is room for. */
export async function withWholeFunctions({ work, config }: Submission, files: FileDiff[]): Promise<FileDiff[]> {
  let room = Math.min(MORE_CONTEXT.all, DIFF_LIMIT - files.reduce((size, { patch }) => size + patch.length, 0));
  const programs = files.filter(
    ({ status, path, patch }) => status === "M" && isProgram(path) && patch.includes("\n@@"),
  );
  if (room <= 0 || programs.length === 0) return files;
  const { base } = workOf(work.progress);
  const wider = maskDiff(await patchesWithFunctions(work.worktree.git, base, pathsOf(programs)), config.secrets);

  const chosen = new Map<FileDiff, FileDiff>();
  for (const file of programs.toSorted((a, b) => Number(isTest(a.path)) - Number(isTest(b.path)))) {
    const wide = wider.find(({ path }) => path === file.path);
    const more = (wide?.patch.length ?? 0) - file.patch.length;
    if (!wide || more <= 0 || more > Math.min(room, MORE_CONTEXT.each)) continue;
    room -= more;
    chosen.set(file, wide);
  }
  return files.map((file) => chosen.get(file) ?? file);
}
