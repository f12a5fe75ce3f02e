import { isDeepStrictEqual } from "node:util";
import { distance } from "fastest-levenshtein";
import { formatCount, isRecord, oneLine, parseJson } from "../../support/index.ts";
import { plainKey } from "../../tasks/index.ts";
import { type JsonSchema, jsonSchemaOf, type ToolSignature } from "./signature.ts";

export type ParsedArguments<Args> = { args: Args; error?: undefined } | { args?: undefined; error: string };

/** A submission is stored, committed and shown to others, so a long one is refused rather than clipped. */
const LONGEST_SUBMISSION = 100_000;
/** Other agent tools have a model explain each call in these arguments, which are safe to ignore. */
const REMARKS = ["description", "explanation", "justification"];

const isBlank = (value: unknown): boolean => value === null || (typeof value === "string" && !value.trim());

function isMisspelling(key: string, field: string): boolean {
  return distance(plainKey(key).slice(0, 100), plainKey(field)) <= Math.max(1, field.length / 4);
}

/** A value of another type that a model sent as JSON text. */
function fromText(text: string, { type }: JsonSchema): unknown {
  const value = parseJson(type === "boolean" ? text.toLowerCase() : text);
  if (type === "array") return Array.isArray(value) || isRecord(value) || value === null ? value : text;
  return value === undefined ? text : value;
}

/** Converts what a model sent to a schema's own names and types, and records what does not fit. */
class Reader {
  readonly problems: string[] = [];

  /** `isAction` is true for a tool, where an unknown argument could matter. In a submission it is only extra text. */
  constructor(
    private readonly signature: ToolSignature,
    private readonly isAction: boolean,
  ) {}

  read(given: unknown, shape: JsonSchema | boolean | undefined, at: string): unknown {
    if (typeof shape !== "object" || !shape.type || shape.type === "string") return given;
    const value = typeof given === "string" ? fromText(given, shape) : given;
    if (shape.type === "object" && isRecord(value)) return this.readFields(value, shape, at);
    if (shape.type !== "array" || value === null || Array.isArray(shape.items)) return value;
    const { items } = shape;
    if (Array.isArray(value)) return value.map((item, index) => this.read(item, items, `${at}${index}.`));
    return isBlank(value) ? [] : [this.read(value, items, `${at}0.`)];
  }

  private readFields(given: Record<string, unknown>, shape: JsonSchema, at: string): Record<string, unknown> {
    const { properties = {}, required = [] } = shape;
    const fields = Object.keys(properties);
    const read: Record<string, unknown> = {};
    const [sources, unknown]: [Map<string, string>, string[]] = [new Map(), []];
    for (const [key, item] of Object.entries(given)) {
      const field = this.fieldFor(key, fields);
      // Models fill what they do not need with null or "".
      if (isBlank(item) && !(field && required.includes(field) && read[field] === undefined)) continue;
      if (!field) {
        unknown.push(key);
        continue;
      }
      const value = this.read(item, properties[field], `${at}${field}.`);
      if (value === null) continue;
      if (field in read && !isBlank(read[field]) && !isDeepStrictEqual(read[field], value))
        this.problems.push(`${at}${field}: given twice, as ${sources.get(field)} and as ${key}`);
      read[field] = value;
      sources.set(field, key);
    }
    const absent = fields.filter((field) => !(field in read));
    for (const key of unknown) {
      const objection = this.objectionTo(key, fields, absent);
      if (objection) this.problems.push(`${at}${oneLine(key, 80)}: ${objection}`);
    }
    return read;
  }

  private fieldFor(key: string, fields: string[]): string | undefined {
    const spells = (field: string): boolean =>
      [field, ...(this.signature.spellings?.[field] ?? [])].map(plainKey).includes(plainKey(key));
    return fields.find(spells) ?? (this.isAction ? undefined : fields.find((field) => isMisspelling(key, field)));
  }

  private objectionTo(key: string, fields: string[], absent: string[]): string | undefined {
    if (!this.isAction) {
      const meant = absent.find((field) => field.split("_").includes(plainKey(key)));
      return meant && `no such field; did you mean ${meant}?`;
    }
    const offered = fields.filter((field) => !this.signature.unlisted?.includes(field));
    return REMARKS.includes(key) ? undefined : `no such argument; there are ${offered.join(", ")}`;
  }
}

/** The arguments of a call or the fields of a submission, or what is wrong with them. */
export function parseArguments<Args>(signature: ToolSignature<Args>, value: unknown): ParsedArguments<Args> {
  const isAction = "run" in signature;
  const reader = new Reader(signature, isAction);
  const { data, error } = signature.schema.safeParse(reader.read(value, jsonSchemaOf(signature), ""));
  const problems = [
    ...reader.problems,
    ...(error?.issues ?? []).map(({ path, message }) => `${path.join(".") || "arguments"}: ${message}`),
  ];
  if (!isAction && data && JSON.stringify(data).length > LONGEST_SUBMISSION)
    problems.push(`arguments: over ${formatCount(LONGEST_SUBMISSION)} characters; be brief`);
  if (data !== undefined && problems.length === 0) return { args: data };
  const listed = problems.slice(0, 20).map((problem) => `- ${problem}`);
  return { error: `Invalid arguments for ${signature.name}:\n${listed.join("\n")}\nCorrect them and try again.` };
}
