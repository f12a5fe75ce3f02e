import type * as z from "zod";
import { unlessThrown } from "./errors.ts";

/** The value of a JSON text, or undefined when it is not JSON. */
export function parseJson(text: string | undefined): unknown {
  return text === undefined ? undefined : unlessThrown(() => JSON.parse(text));
}

/** The value of a JSON text, or undefined when it does not fit the schema. */
export function parseAs<T>(schema: z.ZodType<T>, text: string | undefined): T | undefined {
  return schema.safeParse(parseJson(text)).data;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function prettyJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** The same value, with the control characters that JSON lets through, and CI's `##[` commands, escaped as well. */
export function terminalSafeJson(value: unknown): string {
  return prettyJson(value).replace(
    /[\u007f-\u009f]|#(?=#\[)/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
