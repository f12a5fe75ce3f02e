import { type FileDiff, type Git, patchesWithFunctions, pathsOf } from "../git/index.ts";
import { isProgram, isTest } from "../project/index.ts";
import type { Secrets } from "../support/index.ts";
import { DIFF_LIMIT, maskDiff } from "../workspace/index.ts";

/** What whole functions may add to a diff, to one file's patch and in all. */
const MORE_CONTEXT = { each: 6000, all: 20_000 };

/** Shows the whole function around each change to a program, for as many files as there is room for. */
export async function withWholeFunctions(
  git: Git,
  base: string,
  files: FileDiff[],
  secrets: Secrets,
): Promise<FileDiff[]> {
  let room = Math.min(MORE_CONTEXT.all, DIFF_LIMIT - files.reduce((size, { patch }) => size + patch.length, 0));
  const programs = files.filter(
    ({ status, path, patch }) => status === "M" && isProgram(path) && patch.includes("\n@@"),
  );
  if (room <= 0 || programs.length === 0) return files;
  const wider = maskDiff(await patchesWithFunctions(git, base, pathsOf(programs)), secrets);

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
