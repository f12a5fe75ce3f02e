import { isRecord, parseJson } from "../support/index.ts";

/** Parses a package.json. Invalid text gives an empty manifest. */
export function manifestIn(text: string | undefined): Record<string, unknown> & { scripts: Record<string, unknown> } {
  const value = parseJson(text?.replace(/^\ufeff/, ""));
  const manifest = isRecord(value) ? value : {};
  return { ...manifest, scripts: isRecord(manifest.scripts) ? manifest.scripts : {} };
}

export function scriptsIn(manifest: string): Record<string, string> {
  const entries = Object.entries(manifestIn(manifest).scripts);
  return Object.fromEntries(entries.map(([name, script]) => [name, String(script)]));
}
