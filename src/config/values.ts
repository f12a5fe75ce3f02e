import * as z from "zod";
import { looksSecret, parseAs, parseJson, words } from "../support/index.ts";
import { type TimeUnit, toCount, toDollars, toDuration } from "./numbers.ts";

/** A kind of setting: how its text is read, and what to tell a user who typed something else. */
export interface ValueKind<T> {
  schema: z.ZodType<T>;
  expected: string;
  /** The flag's argument in `--help`. A switch has none. */
  placeholder?: string;
  /** Whether the flag can be given more than once. */
  repeats?: boolean;
  /** The items in a variable's text, for a setting that repeats. */
  itemsIn?(text: string): string[];
  /** Combines several lines of `.env` into one value, for a setting that is a list. */
  join?(lines: string[]): string;
  /** The parts of a secret setting to mask. By default, each word is masked. */
  secretsIn?(text: string): string[];
}

export const count: ValueKind<number> = {
  schema: z.string().transform(toCount).pipe(z.int()),
  expected: "a whole number, such as 32, 2,000,000 or 2M",
  placeholder: "n",
};

export const positiveCount: ValueKind<number> = {
  ...count,
  schema: count.schema.refine((value) => value >= 1),
  expected: "a whole number from 1",
};

export const dollars: ValueKind<number> = {
  schema: z.string().transform(toDollars).pipe(z.number()),
  expected: "dollars, such as 5, $5 or 2.50",
  placeholder: "n",
};

export function duration(unit: TimeUnit): ValueKind<number> {
  const schema = z
    .string()
    .transform((text) => toDuration(text, unit))
    .pipe(z.number());
  return { schema, expected: `a number of ${unit}, or a time such as 45s, 90m, 2h or 1h30m`, placeholder: "time" };
}

export function aboveZero(kind: ValueKind<number>): ValueKind<number> {
  return { ...kind, schema: kind.schema.refine((value) => value > 0), expected: `${kind.expected}, above 0` };
}

export const onOff: ValueKind<boolean> = { schema: z.stringbool(), expected: "on or off" };

export function text(placeholder: string): ValueKind<string> {
  return { schema: z.string(), expected: "text", placeholder };
}

export const apiKey: ValueKind<string> = {
  schema: z.string().regex(/^[\x21-\x7e]+$/),
  expected: "a key without spaces or special characters; paste it again",
};

export const secretCommand: ValueKind<string> = { ...text("command"), secretsIn: () => [] };

const json = z.string().transform(parseJson);

export const jsonObject: ValueKind<Record<string, unknown>> = {
  schema: json.pipe(z.record(z.string(), z.unknown())),
  expected: 'a JSON object, such as {"service_tier": "flex"}',
  placeholder: "json",
};

const headersSchema = json
  .pipe(
    z.record(
      z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/),
      z.union([z.string().regex(/^[\t\x20-\x7e]*$/), z.number(), z.boolean()]),
    ),
  )
  .transform((given) =>
    Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), String(value)])),
  );

export const headers: ValueKind<Record<string, string>> = {
  schema: headersSchema,
  expected: 'a JSON object of header names and plain text, such as {"x-team": "tools"}',
  // A team's or project's name is not a secret, and masking it would garble code.
  secretsIn: (text) =>
    Object.entries(headersSchema.safeParse(text).data ?? {})
      .filter(
        ([name, value]) =>
          /auth|key/.test(name) || /^(bearer|basic) /i.test(value) || looksSecret(name.replaceAll("-", "_"), value),
      )
      .map(([, value]) => value.replace(/^(bearer|basic) +/i, "")),
};

export function oneOf<const T extends string>(names: readonly T[]): ValueKind<T> {
  return {
    schema: z.string().toLowerCase().pipe(z.enum(names)),
    expected: `one of ${names.join(", ")}`,
    placeholder: "name",
  };
}

export const httpUrl: ValueKind<string> = {
  schema: z.url({ protocol: /^https?$/ }).refine((url) => !/^[^/]*\/\/[^/]*@/.test(url)),
  expected: "an http:// or https:// URL without a password, such as http://localhost:11434/v1",
  placeholder: "url",
};

export const commaList: ValueKind<string[]> = {
  schema: z.string().transform((list) => list.split(",").flatMap((item) => item.trim() || [])),
  expected: "names with commas between them",
  placeholder: "list",
  join: (lines) => lines.join(","),
};

/** A list setting. A variable can contain several items. A flag's value is one item, unless it plainly `isList`. */
function repeated(
  placeholder: string,
  split: (text: string) => string[],
  isList?: (text: string) => boolean,
): ValueKind<string[]> {
  const asJson = (text: string): string[] | undefined => parseAs(z.array(z.string()), text);
  const itemsIn = (text: string): string[] => asJson(text) ?? split(text).flatMap((item) => item.trim() || []);
  const schema = z
    .union([z.array(z.string()), z.string()])
    .transform((given) => [given].flat().flatMap((text) => (isList?.(text) ? itemsIn(text) : (asJson(text) ?? text))));
  return { schema, expected: "text", placeholder, repeats: true, itemsIn };
}

/** Lines are kept together as one script if any of them changes the shell's state or is an incomplete command. */
const PART_OF_SCRIPT =
  /(^|[;&|])\s*(#|\w+=\S*\s*($|[;&|])|(cd|pushd|set|shopt|export|unset|source|\.|eval|exec|exit|read|declare|alias|trap|ulimit|umask|if|for|while|until|case|function|nvm|conda|module)(\s|$))|[\\|&({]\s*$|<<|=\$\(|\$\?/;

function isWholeCommand(line: string): boolean {
  return !PART_OF_SCRIPT.test(line) && !/["'`]/.test(line.replace(/\\.|'[^']*'|"(\\.|[^"\\])*"|`[^`]*`/g, ""));
}

/** Independent lines become separate commands, because in one script only the last line's failure would count. */
export const commandList = repeated("command", (text) => {
  const lines = text.split(/\r?\n/);
  return lines.every(isWholeCommand) ? lines : [text];
});

const isGlob = (word: string): boolean => /\*|\/$/.test(word);

/** A comma inside braces is part of a glob. A space is part of a name, unless there is a glob on each side. */
function splitPaths(text: string): string[] {
  return text.split(/\n|,(?![^{]*\})/).flatMap((item) => (words(item).every(isGlob) ? words(item) : item));
}

export const pathList = repeated("path", splitPaths);
export const globList = repeated("glob", splitPaths, (text) => text.includes("\n") || splitPaths(text).every(isGlob));

/** A kind that `off` also unsets, so that a flag can override a variable. */
function orOff<T>(kind: ValueKind<T>): ValueKind<T | undefined> {
  return { ...kind, schema: z.union([z.literal("off").transform(() => undefined), kind.schema]) };
}

export const remoteName = orOff({
  schema: z.string().regex(/^\w[\w./-]*$/),
  expected: "the name of a git remote, such as origin",
  placeholder: "name",
});

export const label = orOff(text("label"));

/** Git's own rules for a ref's name. */
export const gitBranch = z
  .string()
  .refine(
    (name) => !/^$|^[-/]|^(HEAD|@)$|^refs\/|[\s\p{Cc}~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|[./]$/u.test(name),
  );

export const branchName = orOff({
  schema: gitBranch,
  expected: "the name of a branch, such as feature/search",
  placeholder: "branch",
});

export interface Address {
  host: string;
  port: number;
}

export const portSchema = z.string().regex(/^\d+$/).transform(Number).pipe(z.int().max(65_535));

export const address: ValueKind<Address | undefined> = orOff({
  schema: z
    .string()
    .transform((text) => /^(?:\[?(.*?)\]?:)?([^:]*)$/.exec(text) ?? [])
    .transform(([, host, port = ""]) => ({ host: host || "127.0.0.1", port }))
    .pipe(z.object({ host: z.string(), port: portSchema })),
  expected: "HOST:PORT, or a port alone for loopback",
  placeholder: "address",
});

export const shard = orOff({
  schema: z
    .string()
    .regex(/^[1-9]\d{0,3}\/[1-9]\d{0,3}$/)
    .refine((text) => Number.parseInt(text, 10) <= Number(text.split("/")[1])),
  expected: "I/N with I from 1 to N, such as 2/3",
  placeholder: "i/n",
});

export function splitUrls(text: string): string[] {
  return text.replace(/,\s*$/, "").split(/\s*,\s*(?=\w+:\/\/)|\s+/);
}

export const destinations: ValueKind<string[] | undefined> = orOff({
  schema: z
    .string()
    .transform(splitUrls)
    .pipe(
      z.array(
        z
          .string()
          .regex(/^(https?:\/\/.|nats:\/\/[^/]+\/[^/*>]+$)/)
          .refine(URL.canParse),
      ),
    ),
  expected: "http(s):// or nats://host/subject URLs, with commas between them",
  join: (lines) => lines.slice(lines.lastIndexOf("off") + 1).join(" ") || "off",
});

/** Dollars per million tokens. */
export interface Price {
  input: number;
  output: number;
  cacheRead?: number;
  cacheWrite?: number;
}

export const price: ValueKind<Price> = {
  schema: z
    .string()
    .transform((value): unknown => value.split("/"))
    .pipe(z.tuple([dollars.schema, dollars.schema, dollars.schema.optional(), dollars.schema.optional()]))
    .transform(([input, output, cacheRead, cacheWrite]) => ({ input, output, cacheRead, cacheWrite })),
  expected: "dollars per million tokens as in/out or in/out/cache-read/cache-write, such as 3/15",
  placeholder: "in/out",
};
