import * as z from "zod";
import type { ToolSpec } from "../models/model.ts";
import { isRecord } from "../support/json.ts";

/** What a model is told of a tool. */
export interface Signature<Args = unknown> {
  name: string;
  description: string;
  schema: z.ZodType<Args> & { shape: Record<string, z.ZodType> };
}

/** A failure that the model can read and act on. */
export class ToolError extends Error {}

const specs = new WeakMap<Signature, ToolSpec>();

export function specOf(signature: Signature): ToolSpec {
  const spec = specs.get(signature) ?? describe(signature);
  specs.set(signature, spec);
  return spec;
}

function describe({ name, description, schema }: Signature): ToolSpec {
  const { $schema, ...parameters } = z.toJSONSchema(schema, {
    io: "input",
    // Each request pays for these words, and zod checks the bounds anyway.
    override: ({ jsonSchema }) => {
      for (const key of ["minLength", "minimum", "maximum", "exclusiveMinimum", "pattern"]) delete jsonSchema[key];
    },
  });
  return { name, description, parameters };
}

function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) => (item === null ? [] : [[key, withoutNulls(item)]])),
  );
}

export type Parsed<Args> = { args: Args; error?: undefined } | { args?: undefined; error: string };

/** Models fill optional fields with null or "", which here means that they are absent. */
export function parseArguments<Args>({ name, schema }: Signature<Args>, value: unknown): Parsed<Args> {
  const args = withoutNulls(value);
  if (isRecord(args)) {
    for (const [key, field] of Object.entries(schema.shape)) {
      const item = args[key];
      if (typeof item === "string" && !item.trim() && field.safeParse(undefined).success) delete args[key];
    }
  }
  const parsed = schema.safeParse(args);
  if (parsed.success) return { args: parsed.data };
  const problems = parsed.error.issues.map(({ path, message }) => `- ${path.join(".") || "arguments"}: ${message}`);
  return { error: `Invalid arguments for ${name}:\n${problems.slice(0, 20).join("\n")}\nCorrect them and try again.` };
}
