import { isRecord, parseJson } from "../support/index.ts";

/** Any text reads as a package.json, if only an empty one. */
export function manifestIn(text: string | undefined): Record<string, unknown> & { scripts: Record<string, unknown> } {
  const value = parseJson(text);
  const manifest = isRecord(value) ? value : {};
  return { ...manifest, scripts: isRecord(manifest.scripts) ? manifest.scripts : {} };
}
