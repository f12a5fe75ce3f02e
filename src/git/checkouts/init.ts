import type { Git } from "../git.ts";

/** Makes a folder's files the first commit of a repository with these settings. */
export async function initRepository(git: Git, settings: Record<string, string>, message: string): Promise<void> {
  await git.run(["init", "--quiet", "--initial-branch=main"]);
  for (const [name, value] of Object.entries(settings)) await git.run(["config", name, value]);
  await git.run(["add", "--all", "--force"]);
  await git.run(["commit", "--quiet", "--message", message]);
}
