import { lstatSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { digest, readIfPresent, removeTree } from "../../support/index.ts";
import type { FileDiff } from "../diff.ts";
import { type Git, literalPath } from "../git.ts";
import { filtersOf, isEncrypting, isFilterConfigured } from "./attributes.ts";
import { isCiphertext } from "./git-crypt.ts";

/** Shorter lines, such as a closing brace, say nothing about where a text came from. */
const SHORTEST_DISTINCTIVE = 12;

/** The files that are encrypted in the base commit. */
interface EncryptedFiles {
  filters: Map<string, string>;
  texts: { digest: string; lines: string[] }[];
}

function contentOf(file: string): Buffer | undefined {
  return lstatSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file) : undefined;
}

function distinctiveLines(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line.length >= SHORTEST_DISTINCTIVE);
}

/** Reading files saves a process on every staging, in the many repositories that encrypt nothing. */
function mayEncrypt(git: Git, gitDir: string, tracked: string[], files: FileDiff[]): boolean {
  const isAttributes = (path: string): boolean => /(^|\/)\.gitattributes$/.test(path);
  const texts = [
    readIfPresent(join(gitDir, "info/attributes")),
    ...tracked.filter(isAttributes).map((path) => contentOf(join(git.folder, path))?.toString()),
    ...files.filter(({ from, path }) => isAttributes(from) || isAttributes(path)).map(({ patch }) => patch),
  ];
  return texts.some(isEncrypting) || files.some(({ from, path }) => from !== path && isAttributes(from));
}

/** Uses the base commit's attributes, since the task may have changed them. */
async function readEncryptedFiles(git: Git, base: string, changed: string[]): Promise<EncryptedFiles> {
  const folder = join(git.ownGitDir, "tilth-vault");
  const env = { GIT_INDEX_FILE: join(folder, "index") };
  removeTree(folder);
  mkdirSync(join(folder, "files"), { recursive: true, mode: 0o700 });
  try {
    await git.run(["read-tree", "--no-sparse-checkout", base], { env });
    const tracked = new Set(await git.records(["ls-files", "-z"], { env }));
    const filters = await filtersOf(git, [...tracked, ...changed], env);
    const paths = [...tracked].filter((path) => isEncrypting(filters.get(path)));
    await git.run(["checkout-index", `--prefix=${folder}/files/`, "-z", "--stdin"], { env, input: paths.join("\0") });
    const texts = paths
      .map((path) => join(folder, "files", path))
      .flatMap((file) => (isCiphertext(file) ? [] : (contentOf(file) ?? [])))
      .filter((bytes) => bytes.length >= SHORTEST_DISTINCTIVE)
      .map((bytes) => ({ digest: digest(bytes), lines: distinctiveLines(bytes.toString()) }));
    return { filters, texts };
  } finally {
    removeTree(folder);
  }
}

/** Whether a change brings in an encrypted file, or most of one. */
function copiesFrom({ texts }: EncryptedFiles, content: Buffer, { patch }: FileDiff): boolean {
  const added = new Set(distinctiveLines(patch.replace(/^[^+\n].*/gm, "").replace(/^\+/gm, "")));
  const whole = digest(content);
  return texts.some(
    (text) => text.digest === whole || text.lines.filter((line) => added.has(line)).length > text.lines.length / 2,
  );
}

/**
 * Stages the changed files again through their encrypting filter, since the worker may have staged them without it.
 * Returns the files that would still show plain text, or undefined when the repository encrypts nothing.
 */
export async function encryptStaged(
  { git, gitDir }: { git: Git; gitDir: string },
  base: string,
  tracked: string[],
  files: FileDiff[],
): Promise<string[] | undefined> {
  if (files.length === 0 || !mayEncrypt(git, gitDir, tracked, files)) return undefined;
  const changed = files.filter(({ status }) => status !== "D");
  const paths = changed.map(({ path }) => path);
  const [encrypted, filters] = [await readEncryptedFiles(git, base, paths), await filtersOf(git, paths)];
  const exposed: string[] = [];
  for (const file of changed) {
    const { path } = file;
    const [content, filter = ""] = [contentOf(join(git.folder, path)), filters.get(path)];
    if (!content?.length || isCiphertext(join(git.folder, path))) continue;
    if (isEncrypting(filter) && (await isFilterConfigured(git, filter)))
      await git.run(["-c", `filter.${filter}.required=true`, "add", "--renormalize", "--", literalPath(path)]);
    else if ([filter, encrypted.filters.get(path)].some(isEncrypting) || copiesFrom(encrypted, content, file))
      exposed.push(path);
  }
  // Without its attribute, a file that stays as it is would be exposed by the next commit that touches it.
  const untouched = tracked.filter(
    (path) => isEncrypting(encrypted.filters.get(path)) && !files.some(({ from }) => from === path),
  );
  const kept = await filtersOf(git, untouched);
  const lostFilter = (path: string): boolean =>
    isEncrypting(encrypted.filters.get(path)) && !isEncrypting(kept.get(path) ?? filters.get(path));
  if ([...untouched, ...exposed].some(lostFilter))
    exposed.push(...files.flatMap(({ from, path }) => [from, path]).filter((path) => path.endsWith(".gitattributes")));
  return [...new Set(exposed)];
}
