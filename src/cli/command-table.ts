import { FLAGS_FOR_A_LONG_RUN, type SettingKey } from "../config/index.ts";
import type { Command } from "./host.ts";

export interface CommandSpec {
  /** The command's name, followed by its arguments. */
  usage: string;
  alias?: string;
  group: "Prepare" | "Run" | "Look" | "Finish";
  about: string;
  options: (keyof typeof OPTIONS)[];
  /** The settings that the command accepts as flags. */
  settings?: "all" | SettingKey[];
  /** The only flags that `-h` lists, for a command whose `--help` is long. */
  common?: (keyof typeof OPTIONS | SettingKey)[];
  examples?: string[];
  load(): Promise<{ command: Command }>;
}

export const OPTIONS = {
  home: ["--home <folder>", "where settings and sessions are kept (default: ~/.tilth)"],
  repo: ["--repo <folder>", "the git repository to work in (default: the task file's, or the current one)"],
  json: ["--json", "print one JSON document on stdout, and everything else on stderr"],
  verbose: ["--verbose", "also show how much of each cap was used, and the cost by model and task"],
  wake: ["--wake", "for cron and CI: continue the last session, or start one"],
  takeover: ["--takeover", "if another process is running the session, end it and continue here"],
  note: ["--note <text>", "an answer or guidance for the task that stopped"],
  only: ["--only <id>", "run only this task and what it depends on; repeatable"],
  follow: ["-f, --follow", "keep printing new events until the session stops"],
  task: ["--task <id>", "the task that the note is for, or whose log to show"],
  session: ["--session <id>", "which session (default: the latest)"],
  yes: ["-y, --yes", "do not ask for confirmation"],
  tag: ["--tag <name>", "which task list to use from a Task Master file (default: master)"],
  section: ["--section <heading>", "take tasks only from this section of a Markdown file; repeatable"],
  output: ["-o, --output <file>", "the file to write"],
  format: ["--format <name>", "md, junit, json or html (default: by the extension of -o, or else md)"],
  ci: ["--ci <system>", "write a CI job: github or gitlab (runs tasks), or github-verify (tilth verify)"],
  hookFor: ["--hook <agent>", "only install a hook that runs tilth verify when claude, codex or gemini finishes"],
  base: ["--base <ref>", "the commit to compare with (default: the pull request's base, or the default branch)"],
  strict: [
    "--strict",
    "also fail (exit 3) on findings, such as a skipped test, or a new one that passes without the change",
  ],
  markdown: ["--markdown", "print a Markdown report on stdout, and everything else on stderr"],
  fresh: ["--fresh", "run setup and the checks again, ignoring cached results"],
  hook: ["--hook", "run as a coding agent's stop hook (install it with tilth init --hook)"],
  port: ["--port <n>", "the port on 127.0.0.1 (default: 4517 if it is free; 0 picks a free one)"],
  open: ["--open", "open the page in a browser"],
} as const;

const CREW = ["workerModel", "provider", "baseUrl", "workerAgent", "evaluatorModel"] as const;
const TASK_CAPS = ["maxIterationsPerTask", "maxEvaluatorCallsPerTask", "maxFuelPerTask"] as const;
const BUDGETS = ["maxDollars", "maxTokens", "maxWallClockMinutes"] as const;

export const COMMANDS: CommandSpec[] = [
  {
    usage: "demo",
    group: "Prepare",
    about: "watch a whole run against a scripted model; needs no key",
    options: [],
    load: () => import("./commands/demo.ts"),
  },
  {
    usage: "init",
    group: "Prepare",
    about: "write a starter prd.json and settings file; overwrites nothing",
    options: ["ci", "hookFor", "repo"],
    load: () => import("./commands/init.ts"),
  },
  {
    usage: "plan <goal>",
    group: "Prepare",
    about: "have a model draft a task file from a goal or a spec file",
    options: ["output", "repo", "json"],
    settings: "all",
    common: ["output", "workerModel", "provider", "workerAgent", "maxDollars"],
    examples: ['tilth plan "let users search their notes"', "tilth plan docs/search-spec.md -o plans/search.json"],
    load: () => import("./commands/plan.ts"),
  },
  {
    usage: "validate [file]",
    group: "Prepare",
    about: "check a task file, and show the order in which it would run",
    options: ["tag", "section", "json"],
    settings: [
      "check",
      "detect",
      "serve",
      ...TASK_CAPS,
      "maxDollars",
      "maxDollarsPerRun",
      "maxDollarsPerDay",
      "escalationModel",
      "parallel",
      "shard",
      "issues",
    ],
    load: () => import("./commands/validate.ts"),
  },
  {
    usage: "doctor [file]",
    group: "Prepare",
    about: "check git, the settings, the task file and the models (two tiny calls each)",
    options: ["tag", "section", "repo", "json"],
    settings: "all",
    common: [...CREW, "sandbox"],
    load: () => import("./commands/doctor.ts"),
  },
  {
    usage: "config",
    group: "Prepare",
    about: "show each setting, its value and its source",
    options: ["json"],
    settings: "all",
    common: ["json"],
    load: () => import("./commands/config.ts"),
  },
  {
    usage: "run [file|sentence]",
    group: "Run",
    about: "do one task, or work through a task file (prd.json by default), on a new branch",
    options: ["only", "wake", "takeover", "tag", "section", "repo", "json", "verbose"],
    settings: "all",
    common: ["only", ...CREW, ...BUDGETS, "check", "sandbox", "keepGoing"],
    examples: [
      'tilth run "Add a dark theme to the settings page" --max-dollars 5',
      "tilth run",
      "tilth run plans/search.json --check 'npm test'",
      `tilth run ${FLAGS_FOR_A_LONG_RUN}`,
    ],
    load: () => import("./commands/run.ts"),
  },
  {
    usage: "verify [rev]",
    group: "Run",
    about: "check that a change passes its tests, and that new tests fail without it; needs no model",
    options: ["base", "strict", "json", "markdown", "fresh", "hook", "repo"],
    settings: ["check", "setup", "copy", "protect", "sandbox", "sandboxOffline", "checkTimeoutSeconds"],
    examples: ["tilth verify", "tilth verify HEAD --base HEAD~1", "tilth verify --check 'make test' --strict"],
    load: () => import("./commands/verify.ts"),
  },
  {
    usage: "resume [id]",
    group: "Run",
    about: "continue a session (the work that a tilth run began) from where it stopped",
    options: ["repo", "json", "note", "task", "only", "wake", "takeover", "verbose"],
    settings: "all",
    common: ["note", "task", "only", "workerModel", ...BUDGETS, "maxIterationsPerTask", "keepGoing", "parallel"],
    examples: ["tilth resume", "tilth resume 45f0a5 --max-dollars 40", 'tilth resume --note "Use the v2 endpoint."'],
    load: () => import("./commands/resume.ts"),
  },
  {
    usage: "note <text> [id]",
    group: "Run",
    about: "leave guidance or an answer for a running or stopped session",
    options: ["task", "repo"],
    settings: ["remote", "shard"],
    examples: ['tilth note "Keep the old endpoint working."', 'tilth note "Use UTC." --task T-004'],
    load: () => import("./commands/note.ts"),
  },
  {
    usage: "stop [id]",
    group: "Run",
    about: "end a running session now, keeping its work",
    options: ["repo"],
    load: () => import("./commands/stop.ts"),
  },
  {
    usage: "status [id]",
    alias: "info",
    group: "Look",
    about: "list this repository's sessions, and show one in detail",
    options: ["repo", "json", "verbose"],
    examples: ["tilth status", "tilth status --json | jq .stop.reason"],
    load: () => import("./commands/status.ts"),
  },
  {
    usage: "logs [id]",
    group: "Look",
    about: "show what happened in a session, step by step",
    options: ["repo", "follow", "task", "json"],
    examples: ["tilth logs -f", "tilth logs --task T-003"],
    load: () => import("./commands/logs.ts"),
  },
  {
    usage: "report [id]",
    group: "Look",
    about: "write a session's report as Markdown, JUnit, JSON or HTML",
    options: ["format", "output", "repo", "json"],
    settings: ["remote", "shard"],
    examples: ["tilth report", "tilth report --format junit -o tilth.xml"],
    load: () => import("./commands/report.ts"),
  },
  {
    usage: "visualize [id]",
    alias: "view",
    group: "Look",
    about: "serve a page that lists sessions and follows a running one",
    options: ["port", "open", "repo"],
    load: () => import("./commands/visualize.ts"),
  },
  {
    usage: "drop <task...>",
    group: "Finish",
    about: "revert finished tasks on the session's branch and cancel them; calls no model",
    options: ["session", "repo", "yes"],
    settings: ["remote", "shard", "sandbox"],
    examples: ["tilth drop T-004", "tilth drop T-004 T-007 --yes --remote origin"],
    load: () => import("./commands/drop.ts"),
  },
  {
    usage: "push [id]",
    group: "Finish",
    about: "push a session's branch, to origin by default",
    options: ["repo"],
    settings: ["remote", "shard"],
    load: () => import("./commands/push.ts"),
  },
  {
    usage: "pr [id]",
    group: "Finish",
    about: "push, then open or update the session's pull request",
    options: ["repo"],
    settings: ["remote", "shard"],
    load: () => import("./commands/pr.ts"),
  },
  {
    usage: "dlq <list|replay> [id]",
    group: "Finish",
    about: "list or resend the notifications that were not delivered (the dead-letter queue)",
    options: ["repo", "json"],
    settings: ["remote", "shard"],
    load: () => import("./commands/dlq.ts"),
  },
  {
    usage: "cleanse [id]",
    alias: "clean",
    group: "Finish",
    about: "remove a merged or pushed session's worktree and branch (with --remote, its state there too)",
    options: ["repo", "yes"],
    settings: ["remote"],
    load: () => import("./commands/cleanse.ts"),
  },
  {
    usage: "reset [id]",
    group: "Finish",
    about: "delete a session and all its work (with --remote, also what was pushed)",
    options: ["repo", "yes"],
    settings: ["remote"],
    load: () => import("./commands/reset.ts"),
  },
];
