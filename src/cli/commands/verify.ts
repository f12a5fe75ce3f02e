import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { resolveConfig } from "../../config/index.ts";
import { underActions } from "../../outputs/index.ts";
import { isStartedByTilth } from "../../shell/index.ts";
import { messageOf, UserError } from "../../support/index.ts";
import {
  answerHook,
  answerLines,
  answerMarkdown,
  answerToActions,
  exitCodeOfAnswer,
  showProgress,
  verifyRevision,
  withoutAgentKeys,
} from "../../verify/index.ts";
import type { Command } from "../host.ts";

/** The stop hook. It prints only what the agent reads, and an error in Tilth itself never blocks the agent. */
const hook: Command = async ({ host, home, flags, options, stdout, interruption }) => {
  // Inside a Tilth run, the run checks the agent's work itself.
  if (isStartedByTilth(host.env)) return 0;
  try {
    const input = host.stdin.isTTY ? "" : await text(host.stdin);
    const config = resolveConfig(home, withoutAgentKeys(host.env), flags);
    const surroundings = { config, clock: host.clock, signal: interruption(), progress: () => {} };
    const reply = await answerHook(surroundings, { input, cwd: host.cwd, isStrict: options.strict ?? false });
    if (reply) stdout.json(reply);
  } catch (error) {
    stdout.json({ systemMessage: `tilth verify cannot tell. ${messageOf(error)}` });
  }
  return 0;
};

export const command: Command = async (invocation) => {
  const { host, home, flags, options, argument, screen, stdout } = invocation;
  if (options.hook) return hook(invocation);
  if (options.json && options.markdown)
    throw new UserError("--json and --markdown both print to stdout.", "give one of them, not both");
  const config = resolveConfig(home, host.env, flags);
  const { progress, close } = await showProgress(screen, config.secrets);
  const answer = await verifyRevision(
    { config, clock: host.clock, signal: invocation.interruption(), progress },
    { cwd: resolve(host.cwd, options.repo ?? "."), revision: argument, base: options.base, isFresh: options.fresh },
  ).finally(close);

  if (underActions(host.env)) answerToActions(host.env, screen, answer, options.strict);
  screen.show(answerLines(answer));
  if (options.json) stdout.json(answer);
  if (options.markdown) stdout.say(answerMarkdown(answer));
  return exitCodeOfAnswer(answer, options.strict);
};
