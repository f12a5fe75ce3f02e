import type { Git, GitOptions } from "../git.ts";

/** The filter of each path that has one, by the attributes that are staged. */
export async function filtersOf(git: Git, paths: string[], env?: GitOptions["env"]): Promise<Map<string, string>> {
  const answer = await git.run(["check-attr", "--cached", "-z", "--stdin", "filter"], { input: paths.join("\0"), env });
  const pairs = [...answer.matchAll(/([^\0]+)\0filter\0([^\0]*)\0/g)].map(
    ([, path = "", name = ""]) => [path, name] as const,
  );
  return new Map(pairs.filter(([, name]) => !/^(unspecified|unset|set|)$/.test(name)));
}

export async function isFilterConfigured(git: Git, filter: string): Promise<boolean> {
  for (const key of ["clean", "process", "smudge"])
    if (await git.ask(["config", `filter.${filter}.${key}`])) return true;
  return false;
}

/** git-crypt, whichever key it uses, and transcrypt both have "crypt" in their filters' names. */
export function isEncrypting(filter = ""): boolean {
  return filter.includes("crypt");
}
