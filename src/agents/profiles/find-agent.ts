import { basename } from "node:path";
import { type Environment, findProgram, UserError } from "../../support/index.ts";
import { PROFILES, type Profile, UNKNOWN_PROFILE } from "./profiles.ts";

/** A program that speaks the Agent Client Protocol. */
export interface AgentProgram {
  /** A short name, or just "agent": a command line is kept out of all that is stored for other machines. */
  name: string;
  path: string;
  args: string[];
  variable: string;
  profile: Profile;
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

function knownProfile(setting: string): Profile | undefined {
  const name = setting.toLowerCase();
  return Object.hasOwn(PROFILES, name) ? PROFILES[name] : undefined;
}

/** A command line that starts a known agent, by its path or with more arguments, gets that agent's profile. */
function profileOf(program: string, args: string[]): Profile {
  const startsIt = ({ command }: Profile): boolean => {
    const [name, ...needed] = command.split(" ");
    return basename(program) === name && needed.every((word) => args.includes(word));
  };
  return Object.values(PROFILES).find(startsIt) ?? UNKNOWN_PROFILE;
}

/** The profile of the agent that a setting names, by its name or its command line. */
export function profileNamed(setting: string): Profile {
  const [program = "", ...args] = splitWords(setting) ?? [];
  return knownProfile(setting) ?? profileOf(program, args);
}

/** Finds the agent that a setting names. Nothing is ever installed. */
export function findAgent(setting: string, variable: string, env: Environment, cwd: string): AgentProgram {
  const known = knownProfile(setting);
  const [program, ...args] = splitWords(known?.command ?? setting) ?? [];
  if (!program) throw new UserError(`${variable} has a quote that is not closed.`, "add the closing quote");
  const path = findProgram(program, env, cwd);
  if (!path) {
    const hint = known
      ? `install it: ${known.install}`
      : `install it, or set ${variable} to its full path or to one of: ${Object.keys(PROFILES).join(", ")}`;
    throw new UserError(`${variable} needs the program ${program}, which was not found.`, hint);
  }
  const profile = profileNamed(setting);
  return { name: known ? setting.toLowerCase() : "agent", path, args, variable, profile };
}

/** The known agents that are installed. If an agent's adapter is missing, `lacks` says how to install it. */
export function agentsOnPath(env: Environment, cwd: string): { name: string; lacks?: string }[] {
  return Object.entries(PROFILES).flatMap(([name, { command, install }]) => {
    if (findProgram(command.split(" ")[0] ?? "", env, cwd)) return { name };
    return command.endsWith("-acp") && findProgram(name, env, cwd) ? { name, lacks: install } : [];
  });
}
