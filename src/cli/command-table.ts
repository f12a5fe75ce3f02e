import { FLAGS_FOR_A_LONG_RUN, type SettingKey } from "../config/index.ts";
import type { Command } from "./host.ts";

export interface CommandSpec {
  /** The name, then the argument. */
  usage: string;
  alias?: string;
  group: "Prepare" | "Run" | "Look" | "Finish";
  about: string;
  options: (keyof typeof OPTIONS)[];
  /** The settings that it takes as flags. */
  settings?: "all" | SettingKey[];
  /** All that `-h` shows, where `--help` is long. */
  common?: (keyof typeof OPTIONS | SettingKey)[];
  examples?: string[];
  load(): Promise<{ command: Command }>;
}

export const OPTIONS = {
  home: ["--home <folder>", "where settings and sessions are kept (default: ~/.tilth)"],
  repo: ["--repo <folder>", "the repository, if it is not the task file's or the current one"],
  json: ["--json", "one JSON document on stdout, and everything else on stderr"],
  verbose: ["--verbose", "show every meter in the summary, and the spend by role and by task"],
  wake: ["--wake", "go on as a scheduler would: on the chain's leash, and never against a person's decision"],
  takeover: ["--takeover", "end the process that holds the session"],
  note: ["--note <text>", "an answer or guidance for the task that stopped"],
  only: ["--only <id>", "run only this task and what it depends on; repeatable"],
  follow: ["-f, --follow", "go on until the session stops"],
  task: ["--task <id>", "only for this task"],
  session: ["--session <id>", "which session (default: the latest)"],
  yes: ["-y, --yes", "do not ask"],
  tag: ["--tag <name>", "which of a Task Master file's lists (default: master)"],
  section: ["--section <heading>", "a section of a Markdown plan whose boxes are the work; repeatable"],
  output: ["-o, --output <file>", "where to write it"],
  format: ["--format <name>", "md, junit, json or html (default: md, or as -o's extension says)"],
  ci: [
    "--ci <system>",
    "also write a nightly job, for github or gitlab; or only a job that verifies, for github-verify",
  ],
  hookFor: ["--hook <agent>", "only make tilth verify the stop hook of claude, codex or gemini"],
  base: ["--base <ref>", "what to compare with (default: the pull request's base, or the default branch)"],
  strict: ["--strict", "exit 3 for findings too"],
  markdown: ["--markdown", "a Markdown report on stdout, and everything else on stderr"],
  fresh: ["--fresh", "reuse no answer, result or setup of an earlier run"],
  hook: ["--hook", "answer as a coding agent's stop hook; tilth init --hook installs it"],
  port: ["--port <n>", "on 127.0.0.1 (default: 4517 if it is free; 0 picks one)"],
  open: ["--open", "open it in a browser"],
} as const;

const CREW = ["workerModel", "provider", "workerAgent", "evaluatorModel"] as const;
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
    about: "have the worker draft a task file from a goal or a spec file",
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
    about: "check git, the settings, the task file and, with one tiny call each, the models",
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
    common: ["only", ...CREW, ...BUDGETS, "check", "sandbox", "keepGoing", "parallel"],
    examples: [
      'tilth run "Add a dark theme to the settings page" --max-dollars 5',
      "tilth run",
      "tilth run plans/search.json --check 'npm test'",
      `tilth run ${FLAGS_FOR_A_LONG_RUN}`,
      "tilth run prd.json --wake --remote origin",
    ],
    load: () => import("./commands/run.ts"),
  },
  {
    usage: "verify [rev]",
    group: "Run",
    about: "show what the tests prove of a change; needs no model, key or task file",
    options: ["base", "strict", "json", "markdown", "fresh", "hook", "repo"],
    settings: ["check", "setup", "copy", "protect", "sandbox", "sandboxOffline", "checkTimeoutSeconds"],
    examples: ["tilth verify", "tilth verify HEAD --base HEAD~1", "tilth verify --check 'make test' --strict"],
    load: () => import("./commands/verify.ts"),
  },
  {
    usage: "resume [id]",
    group: "Run",
    about: "go on from where a session stopped",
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
    about: "show a session's journal readably",
    options: ["repo", "follow", "task", "json"],
    examples: ["tilth logs -f", "tilth logs --task T-003"],
    load: () => import("./commands/logs.ts"),
  },
  {
    usage: "report [id]",
    group: "Look",
    about: "write a session's report",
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
    about: "take finished tasks off the branch and cancel them; calls no model",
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
    about: "show or send the notifications that were not delivered",
    options: ["repo", "json"],
    settings: ["remote", "shard"],
    load: () => import("./commands/dlq.ts"),
  },
  {
    usage: "cleanse [id]",
    alias: "clean",
    group: "Finish",
    about:
      "remove a merged or pushed session's worktree and branch, and keep its record; with --remote, its state there too",
    options: ["repo", "yes"],
    settings: ["remote"],
    load: () => import("./commands/cleanse.ts"),
  },
  {
    usage: "reset [id]",
    group: "Finish",
    about: "remove a session and all its work; with --remote, what was pushed too",
    options: ["repo", "yes"],
    settings: ["remote"],
    load: () => import("./commands/reset.ts"),
  },
];
