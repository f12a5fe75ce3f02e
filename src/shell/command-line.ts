import { basename } from "node:path";
import { type Command, forEachChild, parse, type SyntaxNode } from "unbash";

/** A program that a command line would start. */
export interface Launch {
  program: string;
  args: string[];
  /** The programs whose output reaches this one, through a pipe or a substitution. */
  fedBy: string[];
  /** The names of its wrappers and of the program itself, as they were written. */
  typed: string[];
  /** Whether the line may succeed without this program: it is in a branch or a function, or beside `||`. */
  conditional?: boolean;
}

const SHELLS = new Set(["sh", "bash", "zsh", "dash", "ksh", "fish"]);
/** Programs that run their arguments, with their options that take a value. */
const WRAPPERS = new Map(
  Object.entries({
    env: ["-u", "-C", "--unset", "--chdir"],
    exec: ["-a"],
    nice: ["-n", "--adjustment"],
    timeout: ["-k", "-s", "--kill-after", "--signal"],
    xargs: ["-I", "-n", "-P", "-L", "-d", "-a", "-E", "-s", "--max-args", "--max-procs", "--delimiter", "--arg-file"],
    stdbuf: ["-i", "-o", "-e"],
    command: [],
    builtin: [],
    nohup: [],
    setsid: [],
    time: ["-f", "-o", "--format", "--output"],
  } as Record<string, string[]>),
);
const BRANCHING = new Set(["If", "Case", "While", "Function"]);
const DEEPEST = 8;

/** The arguments that follow the leading options. */
export function afterOptions(args: string[], takingValue: string[]): string[] {
  let index = 0;
  while (args[index]?.startsWith("-")) index += takingValue.includes(args[index] ?? "") ? 2 : 1;
  return args.slice(index);
}

function unwrap([name = "", ...args]: string[], wrappers: string[] = []): Omit<Launch, "fedBy"> {
  const program = basename(name);
  const typed = [...wrappers, name];
  const exec = program === "find" ? args.findIndex((arg) => /^-exec(dir)?$/.test(arg)) : -1;
  if (exec >= 0) return unwrap(args.slice(exec + 1), typed);
  const options = WRAPPERS.get(program);
  if (!options || (program === "command" && /^-[vV]$/.test(args[0] ?? ""))) return { program, args, typed };
  const rest = afterOptions(args, options).slice(program === "timeout" ? 1 : 0);
  const start = rest.findIndex((word) => !/^\w+=/.test(word));
  return unwrap(rest.slice(Math.max(0, start)), typed);
}

/** Whether a program runs its input as a script, rather than a file or one of its arguments. */
export function runsItsInput({ program, args }: Launch): boolean {
  if (["eval", "source", "."].includes(program)) return true;
  const [script = ""] = afterOptions(args, ["-o"]);
  return SHELLS.has(program) && (args.includes("-s") || /^($|\$\(|`|<\(|\/dev\/stdin$)/.test(script));
}

/** The text that a command would itself run as a script. */
function scriptsOf(node: Command, { program, args }: Launch): string[] {
  if (program === "eval") return [args.join(" ")];
  if (!SHELLS.has(program)) return [];
  if (args.some((arg) => /^-[a-z]*c[a-z]*$/.test(arg))) return afterOptions(args, ["-o", "-euo", "-eo"]).slice(0, 1);
  return node.redirects.flatMap((input) =>
    input.type === "HereDoc" ? input.body.text : input.type === "HereString" ? (input.target?.value ?? []) : [],
  );
}

function collect(node: SyntaxNode, fedBy: string[], depth: number): Launch[] {
  const found: Launch[] = [];
  const programs = (): string[] => [...fedBy, ...found.map(({ program }) => program)];
  forEachChild(node, (child) => found.push(...collect(child, node.type === "Pipeline" ? programs() : fedBy, depth)));
  if (node.type === "Pipeline" && depth < DEEPEST && found.some(runsItsInput)) {
    const echoed = found
      .filter(({ program }) => program === "echo" || program === "printf")
      .map(({ args }) => afterOptions(args, []).join(" "));
    return [...found, ...echoed.flatMap((script) => collect(parse(script), fedBy, depth + 1))];
  }
  if (BRANCHING.has(node.type) || (node.type === "AndOr" && node.operators.includes("||")))
    return found.map((launch) => ({ ...launch, conditional: true }));
  if (node.type !== "Command" || !node.name) return found;

  const words = [node.name.value, ...node.args.map((arg) => (arg.type === "Word" ? arg.value : arg.text))];
  const launch = { ...unwrap(words), fedBy: programs() };
  const nested =
    depth < DEEPEST ? scriptsOf(node, launch).flatMap((script) => collect(parse(script), fedBy, depth + 1)) : [];
  return [...found, launch, ...nested];
}

/** Every program that a command line names, also inside substitutions, wrappers, `sh -c` and `eval`. */
export function launchesIn(commandLine: string): Launch[] {
  return collect(parse(commandLine), [], 0);
}
