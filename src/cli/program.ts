import { CommanderError, Option, Command as Parser } from "commander";
import {
  flagOf,
  SETTING_KEYS,
  SETTINGS,
  type SettingKey,
  settingWarnings,
  tilthHome,
  variableOf,
} from "../config/index.ts";
import { Screen } from "../outputs/screen.ts";
import { columns, messageOf, UserError, version } from "../support/index.ts";
import { COMMANDS, type CommandSpec, OPTIONS } from "./command-table.ts";
import { describeDefault, TOPICS } from "./help-topics.ts";
import { type Host, invoke } from "./host.ts";

const OPENING = `Tilth does coding tasks while nobody watches, and leaves one tested, reviewed commit for each on a new branch.

Examples:
  tilth run "Add a dark theme" --max-dollars 5   do one task
  tilth verify                                   test your own change; needs no model
  tilth demo                                     watch a whole run; needs no key
`;
const SETTINGS_NOTE = "\nEach of these settings is also a variable. For that and more: tilth help settings";
const OTHER_SPELLINGS: Partial<Record<SettingKey, string>> = {
  workerModel: "--model",
  maxDollars: "--max-token-dollar-spend",
};

function examples(lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}

function collect(item: string, items: string[] = []): string[] {
  return [...items, item];
}

function settingOptions(key: SettingKey): Option[] {
  const { kind, about, group, secret } = SETTINGS[key];
  if (secret) return [];
  const flag = flagOf(variableOf(key));
  if (!kind.placeholder)
    return [new Option(flag, about).helpGroup(`${group}:`), new Option(flag.replace("--", "--no-")).hideHelp()];
  const shown = describeDefault(key);
  const option = new Option(`${flag} <${kind.placeholder}>`, shown ? `${about} (default: ${shown})` : about).helpGroup(
    `${group}:`,
  );
  if (kind.repeats) option.argParser(collect);
  const alias = OTHER_SPELLINGS[key];
  if (!alias) return [option];
  // Commander takes a second spelling in the place of a short flag.
  return [Object.assign(option, { short: alias, description: `${option.description}; also ${alias}` })];
}

function define(parent: Parser, spec: CommandSpec, isBrief: boolean): Parser {
  const parser = parent.command(spec.usage).description(spec.about).helpGroup(`${spec.group}:`);
  if (spec.alias) parser.alias(spec.alias);
  const common = isBrief ? spec.common : undefined;
  const add = (name: SettingKey | keyof typeof OPTIONS, option: Option): void =>
    void parser.addOption(common && !common.includes(name) ? option.hideHelp() : option);
  for (const name of [...spec.options, "home"] as const) {
    const option = new Option(OPTIONS[name][0], OPTIONS[name][1]);
    add(name, name === "only" || name === "section" ? option.argParser(collect) : option);
  }
  const keys = spec.settings === "all" ? SETTING_KEYS : (spec.settings ?? []);
  for (const key of keys) for (const option of settingOptions(key)) add(key, option);
  if (spec.common) parser.helpOption("-h, --help", "-h shows the common flags, and --help all of them");
  if (!common && spec.settings === "all") parser.addHelpText("after", SETTINGS_NOTE);
  if (spec.examples) parser.addHelpText("after", examples(spec.examples));
  if (common) parser.addHelpText("after", `\nFor every flag: tilth ${parser.name()} --help`);
  return parser;
}

async function execute(spec: CommandSpec, parser: Parser, host: Host): Promise<number> {
  try {
    // Warn first, since a misspelt setting may be the reason why the command fails.
    if (spec.settings)
      for (const warning of settingWarnings(tilthHome(host.env, parser.opts().home), host.env))
        new Screen(host.stderr, host.env).warn(warning);
    return await invoke((await spec.load()).command, host, parser.args, parser.opts());
  } catch (error) {
    const exitCode = error instanceof UserError ? error.exitCode : 1;
    new Screen(host.stderr, host.env).say(`error: ${messageOf(error)}`, "red");
    if (parser.opts().json) new Screen(host.stdout, host.env).json({ error: messageOf(error), exit_code: exitCode });
    return exitCode;
  }
}

/** `tilth help X` is `tilth X --help`, unless X is no command, which is then reported as unknown. */
function wordsFor(argv: string[]): string[] {
  const [first = "help", name, ...rest] = argv;
  if (first !== "help") return argv;
  if (name === undefined || name.startsWith("-")) return ["--help"];
  const isKnown = COMMANDS.some(({ usage, alias }) => [usage.split(" ")[0], alias].includes(name));
  return isKnown ? [name, ...rest, "--help"] : [name];
}

/** Runs one command line, and returns its exit code. */
export async function runCli(argv: string[], host: Host): Promise<number> {
  const topic = argv[0] === "help" && Object.hasOwn(TOPICS, argv[1] ?? "") && TOPICS[argv[1] ?? ""];
  if (topic) {
    host.stdout.write(`${topic.intro}\n\n${columns([topic.heads, ...topic.rows])}\n`);
    return 0;
  }
  let exitCode = 0;
  const topics = Object.entries(TOPICS).map(([name, { about }]) => [`tilth help ${name}`, about]);
  const program = new Parser("tilth")
    .version(version())
    .helpCommand(false)
    .addHelpText("before", OPENING)
    .addHelpText("after", `\nMore help:\n${columns([["tilth COMMAND -h", "a command's flags"], ...topics], "  ")}`)
    .showHelpAfterError("hint: list the commands and the help topics with `tilth --help`")
    .configureOutput({ writeOut: (text) => host.stdout.write(text), writeErr: (text) => host.stderr.write(text) })
    .exitOverride();
  const mayLackQuotes = argv.length > 2 && !argv.slice(1, 3).some((word) => word.startsWith("-"));
  const isBrief = argv.includes("-h") && !argv.includes("--help");
  for (const spec of COMMANDS) {
    const parser = define(program, spec, isBrief);
    const quotes = spec.usage.includes("sentence") && mayLackQuotes ? "put a sentence in quotes, and " : "";
    parser.showHelpAfterError(`hint: ${quotes}see the usage with \`tilth ${parser.name()} -h\``);
    parser.action(async () => {
      exitCode = await execute(spec, parser, host);
    });
  }
  try {
    await program.parseAsync(wordsFor(argv), {
      from: "user",
    });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return 0;
    if (argv.includes("--json"))
      new Screen(host.stdout, host.env).json({ error: error.message.replace(/^error: /, ""), exit_code: 2 });
    return 2;
  }
  return exitCode;
}
