import { UserError } from "../support/errors.ts";
import { findProgram } from "../support/files.ts";
import type { Environment } from "../support/secrets.ts";

interface Known {
  command: string;
  install: string;
  login: string;
}

const KNOWN = new Map<string, Known>(
  Object.entries({
    claude: {
      command: "claude-agent-acp",
      install: "@agentclientprotocol/claude-agent-acp",
      login: "Run claude and log in, or set ANTHROPIC_API_KEY",
    },
    codex: { command: "codex-acp", install: "@agentclientprotocol/codex-acp", login: "Run codex login" },
    gemini: {
      command: "gemini --acp",
      install: "@google/gemini-cli",
      login: "Run gemini and log in, or set GEMINI_API_KEY",
    },
    opencode: { command: "opencode acp", install: "opencode-ai", login: "Run opencode auth login" },
  }),
);

/** A program that speaks the Agent Client Protocol. */
export interface AgentProgram {
  /** A short name, or just "agent": a command line is kept out of all that is stored for other machines. */
  name: string;
  path: string;
  args: string[];
  login: string;
  variable: string;
}

const PIECE = /"((?:[^"\\]|\\.)*)"|'([^']*)'|\\(.)|([^\s"'\\]+)/gs;

/** Splits at spaces, with a shell's quoting and nothing else of a shell's. Undefined when a quote is left open. */
function splitWords(line: string): string[] | undefined {
  if (line.replace(PIECE, "").trim()) return undefined;
  const words: string[] = [];
  let end = -1;
  for (const { 0: whole, 1: double, 2: single, 3: escaped, 4: bare, index } of line.matchAll(PIECE)) {
    const text = double?.replace(/\\(["\\])/g, "$1") ?? single ?? escaped ?? bare ?? "";
    words.push(index === end ? words.pop() + text : text);
    end = index + whole.length;
  }
  return words;
}

/** Finds the agent that a setting names. Nothing is ever installed. */
export function findAgent(setting: string, variable: string, env: Environment, cwd: string): AgentProgram {
  const known = KNOWN.get(setting.toLowerCase());
  const [program, ...args] = splitWords(known?.command ?? setting) ?? [];
  if (!program) throw new UserError(`${variable} has a quote that is not closed. Close it.`);
  const path = findProgram(program, env, cwd);
  if (!path) {
    const fix = known
      ? `Install it: npm install --global ${known.install}`
      : `Install it, or give its full path or one of: ${[...KNOWN.keys()].join(", ")}.`;
    throw new UserError(`${variable} needs the program ${program}, which was not found. ${fix}`);
  }
  return {
    name: known ? setting.toLowerCase() : "agent",
    path,
    args,
    variable,
    login: known?.login ?? "Start the agent yourself and log in",
  };
}
