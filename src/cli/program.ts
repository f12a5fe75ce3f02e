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
import { formatCount, messageOf, UserError, version } from "../support/index.ts";
import { COMMANDS, type CommandSpec, OPTIONS } from "./command-table.ts";
import { type Host, invoke } from "./host.ts";

const ABOUT = "Works through a file of coding tasks while nobody watches: one checked, reviewed commit per task.";
const EXAMPLES = [
  "tilth demo",
  "tilth verify",
  'tilth run "Add a dark theme" --max-dollars 5',
  "tilth resume",
  "tilth run -h",
];
const SETTINGS_NOTE =
  "\nEach setting is also a variable (--max-tokens is TILTH_MAX_TOKENS), read from the environment and from\n~/.tilth/.env. Keys are variables only. A cap of 0 is off.";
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
  const { kind, about, group, secret, default: value, otherDefault } = SETTINGS[key];
  if (secret) return [];
  const flag = flagOf(variableOf(key));
  if (!kind.placeholder)
    return [new Option(flag, about).helpGroup(`${group}:`), new Option(flag.replace("--", "--no-")).hideHelp()];
  const usual = typeof value === "number" ? formatCount(value) : String(value ?? "");
  const shown = otherDefault ? `${usual}, or ${otherDefault}` : usual;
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
    // Before the command, since a misspelt name may be the very reason why it fails.
    if (spec.settings)
      for (const warning of settingWarnings(tilthHome(host.env, parser.opts().home), host.env))
        new Screen(host.stderr, host.env).say(`warning: ${warning}`, "yellow");
    return await invoke((await spec.load()).command, host, parser.args, parser.opts());
  } catch (error) {
    const exitCode = error instanceof UserError ? error.exitCode : 1;
    new Screen(host.stderr, host.env).say(`tilth: ${messageOf(error)}`, "red");
    if (parser.opts().json) new Screen(host.stdout, host.env).json({ error: messageOf(error), exit_code: exitCode });
    return exitCode;
  }
}

/** Runs one command line, and returns its exit code. */
export async function runCli(argv: string[], host: Host): Promise<number> {
  let exitCode = 0;
  const program = new Parser("tilth")
    .description(ABOUT)
    .version(version())
    .helpCommand(false)
    .addHelpText("after", examples(EXAMPLES))
    .showHelpAfterError("Add -h to see the usage.")
    .configureOutput({ writeOut: (text) => host.stdout.write(text), writeErr: (text) => host.stderr.write(text) })
    .exitOverride();
  const isBrief = argv.includes("-h") && !argv.includes("--help");
  for (const spec of COMMANDS) {
    const parser = define(program, spec, isBrief);
    if (spec.usage.includes("sentence"))
      parser.showHelpAfterError("Put a sentence in quotes. Add -h to see the usage.");
    parser.action(async () => {
      exitCode = await execute(spec, parser, host);
    });
  }
  try {
    await program.parseAsync(argv[0] === "help" || argv.length === 0 ? [...argv.slice(1), "--help"] : argv, {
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
