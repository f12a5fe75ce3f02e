import * as z from "zod";
import type { ToolSpec } from "../../models/index.ts";

/** What a model is told of a tool. */
export interface ToolSignature<Args = unknown> {
  name: string;
  description: string;
  schema: z.ZodType<Args> & { shape: Record<string, z.ZodType> };
  /** Other agent tools' names for the arguments. Case, `_` and `-` never matter. */
  spellings?: Record<string, string[]>;
  /** Arguments that work but are not shown to the model, since listing them costs tokens in every request. */
  unlisted?: string[];
}

/** A failure that the model can read and act on. */
export class ToolError extends Error {}

export type JsonSchema = z.core.JSONSchema.JSONSchema;

const shapes = new WeakMap<ToolSignature, JsonSchema>();

/** The JSON Schema of all that a tool takes. */
export function jsonSchemaOf(signature: ToolSignature): JsonSchema {
  const known = shapes.get(signature);
  if (known) return known;
  const { $schema, ...shape } = z.toJSONSchema(signature.schema, {
    io: "input",
    // These keywords cost tokens in every request, and zod checks the bounds anyway.
    override: ({ jsonSchema }) => {
      for (const key of ["minLength", "minimum", "maximum", "exclusiveMinimum", "pattern"]) delete jsonSchema[key];
    },
  });
  shapes.set(signature, shape);
  return shape;
}

export function specOf(signature: ToolSignature): ToolSpec {
  const { name, description, unlisted = [] } = signature;
  const shape = jsonSchemaOf(signature);
  const offered = Object.entries(shape.properties ?? {}).filter(([key]) => !unlisted.includes(key));
  return { name, description, parameters: { ...shape, properties: Object.fromEntries(offered) } };
}
