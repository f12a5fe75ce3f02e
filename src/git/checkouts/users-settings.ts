// Git's settings as the user has them in their checkout. An `includeIf` may give a worktree others.

import { existsSync, realpathSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { UserError } from "../../support/index.ts";
import { Git, type GitOptions } from "../git.ts";
import type { Repository } from "./users-checkout.ts";

export interface GitSettings {
  /** A stand-in identity for whatever the user has not configured. */
  identity: Record<string, string>;
  /** Variables that make git commit and sign anywhere as it does in the checkout. */
  asUser: Record<string, string>;
  /** As `Name <address>`. */
  author: string;
  /** Whether git might refuse to commit with these settings, so that a trial commit is worthwhile. */
  mayBeRefused: boolean;
  hooksPath?: string;
  signs: boolean;
}

type ConfigEntry = [key: string, value: string];

const ABOUT_COMMITS = /^((user|author|committer|gpg)\.|commit\.gpgsign$)/;

/** Git matches `gitdir:` against `PWD` as well as against the real path. */
async function listSettings(root: string, env: Record<string, string>, PWD = root): Promise<ConfigEntry[]> {
  const records = await new Git(root, env).records(["config", "--list", "-z"], { env: { PWD } });
  return records.map((record) => {
    const [key = "", ...lines] = record.split("\n");
    return [key, lines.length > 0 ? lines.join("\n") : "true"];
  });
}

/** A path to the checkout through a link: the shell's, or else one that an `includeIf` names, as for a scheduled run. */
function pathThroughLink(root: string, env: Record<string, string>, settings: ConfigEntry[]): string | undefined {
  const patterns = settings.flatMap(([key]) => /^includeif\.gitdir(?:\/i)?:(.*)\.path$/.exec(key)?.[1] ?? []);
  if (patterns.length === 0) return undefined;
  const folders = patterns.map((pattern) => pattern.replace(/^~/, env.HOME ?? "~").replace(/[^/]*[*?[].*/, ""));
  return [env.PWD ?? "", ...folders]
    .filter((folder) => isAbsolute(folder) && existsSync(folder))
    .map((folder) => join(folder, relative(realpathSync(folder), root)))
    .find((path) => path !== root && existsSync(path) && realpathSync(path) === root);
}

function asVariables(settings: ConfigEntry[], env: Record<string, string>): Record<string, string> {
  const first = Number(env.GIT_CONFIG_COUNT ?? 0);
  const variables = settings.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  return { ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(first + settings.length) };
}

export async function readGitSettings({ root }: Repository, env: Record<string, string>): Promise<GitSettings> {
  const byRealPath = await listSettings(root, env);
  const link = pathThroughLink(root, env, byRealPath);
  const settings = link ? await listSettings(root, env, link) : byRealPath;
  const valuesOf = (wanted: string): string[] => settings.filter(([key]) => key === wanted).map(([, value]) => value);
  const get = (key: string): string | undefined => valuesOf(key).at(-1);
  const identity: Record<string, string> = {};
  const [name = "", email, committer = ""] = ["author", "committer"].flatMap((who) =>
    Object.entries({ name: "Tilth", email: env.EMAIL ?? "tilth@localhost" }).map(([field, standIn]) => {
      const variable = `GIT_${who}_${field}`.toUpperCase();
      const own = env[variable] || get(`${who}.${field}`) || get(`user.${field}`);
      if (!own) identity[variable] = standIn;
      return own || standIn;
    }),
  );
  const signs = /^(true|yes|on|1)$/i.test(get("commit.gpgsign") ?? "");
  const aboutCommits = settings.filter(([key]) => ABOUT_COMMITS.test(key));
  return {
    identity,
    asUser: { ...asVariables(aboutCommits, env), ...identity },
    author: `${name} <${email}>`,
    mayBeRefused: signs || ![name, committer].every((text) => /[\p{L}\p{N}]/u.test(text)),
    // The last value is Tilth's own, with which `Git` turns hooks off.
    hooksPath: valuesOf("core.hookspath").at(-2) || undefined,
    signs,
  };
}

/** Makes a commit that is on no branch, so that a bad name or a locked key shows before any work is paid for. */
export async function tryCommitting(git: Git, settings: GitSettings, options: GitOptions): Promise<void> {
  if (!settings.mayBeRefused) return;
  const args = ["commit-tree", settings.signs ? "--gpg-sign" : "--no-gpg-sign", "HEAD^{tree}", "-m", "A trial"];
  const { ok, stderr } = await git.tryRun(args, { ...options, env: settings.asUser });
  options.signal?.throwIfAborted();
  if (ok) return;
  const [what, hint] = settings.signs
    ? ["signed", "unlock the signing key, correct user.signingKey, or turn commit.gpgSign off"]
    : ["made", "correct user.name in your git settings"];
  throw new UserError(`A commit by ${settings.author} could not be ${what}: ${stderr}`, hint);
}
