// The manual's generated pages. `npm run reference` writes them, and test/manual.test.ts fails when they are behind.

import * as z from "zod";
import { COMMANDS, type CommandSpec, OPTIONS } from "../src/cli/command-table.ts";
import { TOPICS } from "../src/cli/help-topics.ts";
import { flagOf, variableOf } from "../src/config/settings.ts";
import { summarySchema } from "../src/journal/summary.ts";
import { FINDING_MEANINGS } from "../src/proof/findings.ts";
import { fenced, paragraphs } from "../src/support/text.ts";
import { jsonSchema } from "../src/tasks/schema.ts";

const code = (text: string): string => `\`${text}\``;
/** Flags, variables and paths in a text that was written for a terminal. */
const withCode = (text: string): string =>
  text.replace(/`[^`]*`|(?<![\w-])(--?[a-z][\w-]*|\$?[A-Z]+_[A-Z_]+|~\/[\w./]*\w|[\w/]*<\w+>)/g, (all, word) =>
    word ? code(word) : all,
  );

function table(heads: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => withCode(cell).replaceAll("|", "\\|")).join(" | ")} |`;
  return [heads, heads.map(() => "---"), ...rows].map(line).join("\n");
}

function page(title: string, ...parts: string[]): string {
  return `${paragraphs(`# ${title}`, "<!-- Written by `npm run reference` from the tables in src/. -->", ...parts)}\n`;
}

function topicPage(title: string, name: string): string {
  const { intro, heads, rows } = TOPICS[name];
  return page(title, withCode(intro), `${code(`tilth help ${name}`)} prints this too.`, table(heads, rows));
}

function commandSection({ usage, alias, about, options, settings, examples }: CommandSpec): string {
  const flags = settings === "all" ? "every setting" : settings?.map((key) => code(flagOf(variableOf(key)))).join(", ");
  return paragraphs(
    `## tilth ${usage.split(" ")[0]}`,
    `${code(`tilth ${usage}`)}: ${withCode(about)}.${alias ? ` Also ${code(`tilth ${alias}`)}.` : ""}`,
    examples && fenced(examples.join("\n"), "sh"),
    options.length > 0 &&
      table(
        ["Flag", "Meaning"],
        options.map((name) => [code(OPTIONS[name][0]), OPTIONS[name][1]]),
      ),
    flags && `Of the [settings](settings.md), it takes ${flags}.`,
  );
}

type Schema = z.core.JSONSchema.JSONSchema;

function typeOf(schema: Schema): string {
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" or ");
  if (schema.enum) return schema.enum.map(String).map(code).join(", ");
  return schema.type === "array" ? `list of ${typeOf(schema.items as Schema)}` : [schema.type].flat().join(" or ");
}

function fieldsOf(schema: Schema): [string, Schema][] {
  const inner = (schema.anyOf?.[0] ?? schema.items) as Schema | undefined;
  return inner ? fieldsOf(inner) : (Object.entries(schema.properties ?? {}) as [string, Schema][]);
}

/** A field's own fields are only named, unless it is among those that get a table of their own. */
function fieldTables(schema: Schema, own: string[]): string[] {
  const rows = fieldsOf(schema).map(([name, field]) => {
    const inner = fieldsOf(field).map(([key]) => code(key));
    const has = own.includes(name) ? "See below" : inner.length > 0 && `Has ${inner.join(", ")}`;
    return [code(name), typeOf(field), [field.description, has].filter(Boolean).join(". ")];
  });
  const nested = fieldsOf(schema).filter(([name]) => own.includes(name));
  return [
    table(["Field", "Type", "Meaning"], rows),
    ...nested.flatMap(([name, field]) => [`## ${name}`, ...fieldTables(field, own)]),
  ];
}

/** By their names in docs/reference/. */
export const REFERENCE_PAGES: Record<string, string> = {
  "commands.md": page(
    "Commands",
    `Every command takes ${code(OPTIONS.home[0])}: ${withCode(OPTIONS.home[1])}. An \`id\` is any part of a session's id, and is the repository's latest session by default.`,
    ...COMMANDS.map(commandSection),
  ),
  "settings.md": topicPage("Settings", "settings"),
  "stops.md": topicPage("Stops and exit codes", "exit-codes"),
  "findings.md": page(
    "Findings",
    "A finding is a fact from [the proof](../concepts/proof.md) that the evaluator and you should both know. It fails no task by itself.",
    table(
      ["Finding", "When", "Sent back to the worker first"],
      Object.entries(FINDING_MEANINGS).map(([kind, row]) => [code(kind), ...row]),
    ),
  ),
  "task-file.md": page(
    "The task file",
    "A task file is an object with these fields, or only its list of tasks. Each task needs only a `title`. [prd.schema.json](../../prd.schema.json) has the same for editors, and Tilth reads [other tools' files](task-formats.md) too.",
    ...fieldTables(jsonSchema() as Schema, ["tasks"]),
  ),
  "summary.md": page(
    "summary.json",
    "`tilth status --json` prints this, and adds `state` for a session that is `running` or has `crashed`. The file in the session's folder may be a moment behind during a run.",
    ...fieldTables(z.toJSONSchema(summarySchema, { io: "input" }), ["needs_you", "tasks", "proof", "caps"]),
  ),
};
