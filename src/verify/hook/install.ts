// Adds the hook to an agent's project settings, and leaves the rest of that file as it was.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { applyEdits, modify, type ParseError, parse } from "jsonc-parser";
import * as z from "zod";
import type { Line } from "../../outputs/screen.ts";
import { type Environment, findProgram, readIfPresent, UserError, withHint } from "../../support/index.ts";

/** Exit 2 would block any agent, and the shell's 127 would block Gemini. */
const COMMAND = "tilth verify --hook || exit 1";
const SECONDS = 1800;

const AGENTS = new Map([
  ["claude", { file: ".claude/settings.json", stop: "Stop", timeout: SECONDS, next: "" }],
  [
    "codex",
    {
      file: ".codex/hooks.json",
      stop: "Stop",
      timeout: SECONDS,
      next: " Codex must trust the project, and asks you to approve the hook.",
    },
  ],
  [
    "gemini",
    {
      file: ".gemini/settings.json",
      stop: "AfterAgent",
      timeout: SECONDS * 1000,
      next: " The folder must be a trusted one.",
    },
  ],
]);

const groupsSchema = z.array(z.unknown()).optional();
const settingsSchema = z.looseObject({ hooks: z.looseObject({}).optional() });

/** The settings' text with the hook at this event. Undefined when it has no place for one. */
function withHook(text: string, event: string, timeout: number): string | undefined {
  const errors: ParseError[] = [];
  const settings = settingsSchema.safeParse(parse(text, errors, { allowTrailingComma: true })).data;
  const { success, data: groups } = groupsSchema.safeParse(settings?.hooks?.[event]);
  if (errors.length > 0 || !settings || !success) return undefined;
  if (/\btilth\S* verify\b[^"]*--hook\b/.test(JSON.stringify(groups ?? []))) return text;
  const group = { hooks: [{ type: "command", command: COMMAND, timeout }] };
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const formattingOptions = { insertSpaces: !indent.includes("\t"), tabSize: indent.length };
  const [path, value] = groups ? [["hooks", event, -1], group] : [["hooks", event], [group]];
  return applyEdits(text, modify(text, path, value, { formattingOptions }));
}

export function installHook(root: string, name: string, env: Environment): Line[] {
  const agent = AGENTS.get(name);
  if (!agent)
    throw new UserError(
      `There is no stop hook for "${name}".`,
      "give `--hook claude`, `--hook codex` or `--hook gemini`",
    );
  const path = join(root, agent.file);
  const saved = readIfPresent(path) ?? "";
  const mark = saved.startsWith("\ufeff") ? "\ufeff" : "";
  let text: string | undefined = saved.trim() ? saved.slice(mark.length) : "{}\n";
  for (const event of ["SessionStart", agent.stop]) text &&= withHook(text, event, agent.timeout);
  // Writing back text that was not UTF-8 would corrupt it.
  if (!text || saved.includes("\ufffd"))
    throw new UserError(
      `${path} is not a JSON object in UTF-8 whose "hooks" are lists.`,
      `correct it, then run \`tilth init --hook ${name}\` again`,
    );
  const isNew = mark + text !== saved;
  if (isNew) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, mark + text);
  }
  const warning = withHint(
    "warning: tilth is not on the PATH, so the agent will not find it",
    `install it, or put its full path into ${agent.file}`,
  );
  return [
    { text: isNew ? `added the hook to ${path}` : `kept ${path}, which has the hook already` },
    {
      text: `From its next session on, ${name} is sent back when it stops on a change that breaks the checks.${agent.next}`,
    },
    ...(findProgram("tilth", env, root) ? [] : [{ text: warning, style: "yellow" as const }]),
  ];
}
