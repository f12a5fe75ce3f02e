// `tilth verify --hook`: notes the files when an agent's session starts, and verifies what has changed when it stops.

import { join } from "node:path";
import * as z from "zod";
import { findRepository, type Git, readGitSettings, scratchCommit, treeOf, usersGit } from "../../git/index.ts";
import { digest, type Environment, looksSecret, parseAs, UserError } from "../../support/index.ts";
import { answerSchema } from "../answer.ts";
import { requireCommit } from "../base.ts";
import { CachedValue } from "../cache.ts";
import type { Surroundings } from "../surroundings.ts";
import { verifyChange, workingTree } from "../verify-change.ts";
import { blocksSchema, decide, type HookReply } from "./decide.ts";

const AGENTS_OWN = /^(ANTHROPIC|CLAUDE|OPENAI|CODEX|GEMINI)_|^GOOGLE_API_KEY$|^AWS_BEARER_TOKEN_BEDROCK$/;

const callSchema = z.object({
  session_id: z.string().default(""),
  hook_event_name: z.string(),
  cwd: z.string().optional(),
  /** Whether the agent is going on because a hook blocked it. */
  stop_hook_active: z.boolean().nullish(),
});

const agentSessionSchema = z.object({
  /** A commit on no branch, with the files as they were when the session began. */
  start: z.string(),
  /** The folder in which the session began, which decides whose checks count. */
  cwd: z.string(),
  blocks: blocksSchema,
  last: z.object({ tree: z.string(), answer: answerSchema, wasBlocked: z.boolean() }).optional(),
});

/** Without the agent's keys under any name, so that not even a task file's `requires` hands one to a check. */
export function withoutAgentKeys(env: Environment): Environment {
  const entries = Object.entries(env);
  const keys = entries.flatMap(([name, value = ""]) =>
    AGENTS_OWN.test(name) && looksSecret(name, value) ? value : [],
  );
  const containsKey = (value = ""): boolean => keys.some((key) => key.length >= 8 && value.includes(key));
  return Object.fromEntries(entries.filter(([name, value]) => !AGENTS_OWN.test(name) && !containsKey(value)));
}

async function commitOf(git: Git, tree: string): Promise<string> {
  const head = await requireCommit(git, "HEAD");
  return tree === (await treeOf(git, head)) ? head : scratchCommit(git, tree, head);
}

export async function answerHook(
  given: Omit<Surroundings, "repository">,
  { input, cwd: typedIn, isStrict }: { input: string; cwd: string; isStrict: boolean },
): Promise<HookReply | undefined> {
  const { home, env } = given.config;
  const call = parseAs(callSchema, input);
  if (!call)
    throw new UserError("--hook is for an agent to call, with JSON.", "install it with `tilth init --hook claude`");
  const isStop = ["Stop", "AfterAgent"].includes(call.hook_event_name);
  if (!isStop && call.hook_event_name !== "SessionStart") return undefined;

  // The key is the session alone, since the agent may have changed its working folder.
  const kept = new CachedValue(
    join(home, "verify", "agents", `${digest(call.session_id || typedIn)}.json`),
    agentSessionSchema,
  );
  const earlier = kept.read();
  const cwd = earlier?.cwd ?? call.cwd ?? typedIn;
  const repository = await findRepository(cwd);
  if (!repository) throw new UserError(`${cwd} is not in a git repository.`, "run `git init` there and make a commit");
  const git = usersGit(repository.root, {
    ...env,
    ...(await readGitSettings(repository, usersGit(repository.root, env).env)).identity,
  });
  const tree = await workingTree(git, home);
  // A session starts again when it is resumed or its context is shortened.
  if (!earlier || !(await git.commitAt(earlier.start))) {
    kept.write({ start: await commitOf(git, tree), cwd, blocks: { told: [], inThisTurn: 0 } });
    const systemMessage = "tilth verify did not see this session begin, so it judges only what changes from now on.";
    return isStop ? { systemMessage } : undefined;
  }
  if (!isStop) return undefined;
  const now = call.cwd && call.cwd !== cwd ? await findRepository(call.cwd) : repository;
  if (now && now.root !== repository.root && tree === (await treeOf(git, earlier.start)))
    throw new UserError(`The session began in ${repository.root}.`, `to judge ${now.root}, run \`tilth verify\` there`);

  const question = {
    base: { commit: earlier.start, name: "the session's start" },
    tree,
    name: "the working tree",
    cwd,
  };
  const answer =
    earlier.last?.tree === tree ? earlier.last.answer : await verifyChange({ ...given, repository }, question);
  // Gemini forgets that it was blocked once it has called a tool.
  const isSameTurn = call.stop_hook_active || (call.hook_event_name === "AfterAgent" && earlier.last?.wasBlocked);
  const before = isSameTurn ? earlier.blocks : { ...earlier.blocks, inThisTurn: 0 };
  const { blocks, reply } = decide(answer, before, isStrict);
  kept.write({ ...earlier, blocks, last: { tree, answer, wasBlocked: blocks.inThisTurn > before.inThisTurn } });
  return reply;
}
