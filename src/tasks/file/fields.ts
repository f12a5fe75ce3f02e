import { distance } from "fastest-levenshtein";
import * as z from "zod";
import { isRecord, oneLine } from "../../support/index.ts";
import type { LintMessages, SourcePosition } from "./source.ts";
import { type Meaning, PLAIN_SPELLINGS, plainKey, SPELLINGS } from "./spellings.ts";

/** One key of a task or of a file, in any format. */
export interface Field {
  key: string;
  value: unknown;
  place: SourcePosition;
}

export const scalarSchema: z.ZodType<string> = z
  .union([z.string(), z.number()])
  .transform((value) => String(value).trim());
const listOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> => z.union([z.array(item), item.transform((one) => [one])]);
/** Ralph's `project` is not a typo for `protect`. */
const KNOWN_KEYS = new Set([...Object.values(PLAIN_SPELLINGS).flat(), "project"]);
/** Indentation grows with depth times lines, so deeper values are given as JSON. */
const DEEPEST_INDENT = 8;
/** Bounds memory, since a schema keeps an error for every item that it rejects. */
const LONGEST_SETTING = 200_000;

export const scalarsSchema = listOf(scalarSchema).transform((items) => items.filter(Boolean));
export const stringsSchema = listOf(z.string().trim()).transform((items) => items.filter(Boolean));

export function isBlank(value: unknown): boolean {
  if (typeof value === "string") return value.trim() === "";
  return value === null || value === undefined || (typeof value === "object" && Object.keys(value).length === 0);
}

/** Any value as text that a model can read. */
export function valueAsText(value: unknown): string {
  return renderAt(value, 0);
}

function renderAt(value: unknown, depth: number): string {
  if (depth >= DEEPEST_INDENT && typeof value === "object") return JSON.stringify(value);
  const item = (text: string): string => `- ${text.trim().replaceAll("\n", "\n  ")}`;
  if (Array.isArray(value))
    return value
      .filter((one) => !isBlank(one))
      .map((one) => item(renderAt(one, depth + 1)))
      .join("\n");
  if (!isRecord(value)) return String(value).replace(/\r\n?/g, "\n").trim();
  return Object.entries(value)
    .filter(([, one]) => !isBlank(one))
    .map(([key, one]) => labelled(key, one, depth + 1))
    .join("\n");
}

function labelled(key: string, value: unknown, depth = 0): string {
  return typeof value === "object"
    ? `${key.trim()}:\n${renderAt(value, depth).replace(/^/gm, "  ")}`
    : `${key.trim()}: ${valueAsText(value)}`;
}

/** The keys of one object. A key that is taken has a meaning to Tilth; the rest go to the worker as text. */
export class Fields {
  private readonly untaken: Set<Field>;
  private readonly byKey = new Map<string, Field[]>();
  private readonly foreign: Field[] = [];

  constructor(
    fields: Field[],
    private readonly messages: LintMessages,
  ) {
    this.untaken = new Set(fields);
    for (const field of fields) {
      const key = plainKey(field.key);
      if (!this.byKey.get(key)?.push(field)) this.byKey.set(key, [field]);
    }
  }

  /** Each spelling of this meaning that is there, the preferred one first. */
  find(meaning: Meaning): Field[] {
    return PLAIN_SPELLINGS[meaning].flatMap((key) => this.byKey.get(key) ?? []);
  }

  take(field: Field): Field {
    const [first = field] = this.byKey.get(plainKey(field.key)) ?? [];
    if (first !== field && JSON.stringify(first.value) !== JSON.stringify(field.value)) {
      this.messages.error(field.place, `"${field.key}" is given twice, with different values.`, "keep only one");
    }
    this.untaken.delete(field);
    return field;
  }

  /** The preferred spelling that has a value. Other spellings stay as text. */
  takeFirst(meaning: Meaning): Field | undefined {
    const first = this.find(meaning).find(({ value }) => !isBlank(value));
    for (const field of (first && this.byKey.get(plainKey(first.key))) ?? []) this.take(field);
    return first;
  }

  /** A field's value, or an error that says what it should be. */
  read<T>(field: Field | undefined, schema: z.ZodType<T>, expected: string): T | undefined {
    if (!field || isBlank(this.take(field).value)) return undefined;
    const written = JSON.stringify(field.value);
    if (written.length > LONGEST_SETTING) {
      this.messages.error(field.place, `"${field.key}" is over 200,000 characters long.`, "shorten it");
      return undefined;
    }
    const parsed = schema.safeParse(field.value);
    if (!parsed.success)
      this.messages.error(field.place, `"${field.key}" is ${oneLine(written, 60)}.`, `make it ${expected}`);
    return parsed.data;
  }

  readAll(meaning: Meaning, schema: z.ZodType<string[]>, expected: string): string[] {
    return this.find(meaning).flatMap((field) => this.read(field, schema, expected) ?? []);
  }

  /** Leaves as text each field that has one of Tilth's names but another tool's kind of value. */
  setAside(meaning: Meaning, isForeign: (value: unknown) => boolean, expected: string): void {
    for (const field of this.find(meaning).filter(({ value }) => !isBlank(value) && isForeign(value))) {
      const key = plainKey(field.key);
      this.byKey.set(key, this.byKey.get(key)?.filter((other) => other !== field) ?? []);
      this.foreign.push(field);
      this.messages.warn(
        field.place,
        `"${field.key}" is only passed to the worker as text.`,
        `for Tilth to act on it, make it ${expected}`,
      );
    }
  }

  textSetAside(): string {
    return this.foreign.map(({ key, value }) => labelled(key, value)).join("\n");
  }

  /** The fields that were not taken and contain any text. */
  rest(): string[] {
    const textual = [...this.untaken].filter(({ value }) => !isBlank(value) && typeof value !== "boolean");
    return textual.map(({ key, value }) => labelled(key, value));
  }

  /** Warns about a key that looks like a misspelling of an absent key that Tilth knows. */
  warnOfMisspellings(meanings: Meaning[]): void {
    const missing = meanings
      .filter((meaning) => this.find(meaning).length === 0)
      .flatMap((meaning) => SPELLINGS[meaning]);
    for (const { key, place } of this.untaken) {
      const meant = KNOWN_KEYS.has(plainKey(key)) ? undefined : closestTo(key, missing);
      if (meant) this.messages.warn(place, `"${key}" has no meaning here.`, `if you meant "${meant}", rename it`);
    }
  }
}

export function closestTo(typed: string, keys: string[]): string | undefined {
  const plain = plainKey(typed);
  return keys.find((key) => {
    const wanted = plainKey(key);
    const allowed = wanted.length > 6 ? 2 : 1;
    if (plain[0] !== wanted[0] || Math.abs(plain.length - wanted.length) > allowed) return false;
    const sameLetters = [...plain].sort().join("") === [...wanted].sort().join("");
    return distance(plain, wanted) <= (sameLetters ? 2 : allowed);
  });
}
