import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function packageRoot(folder: string): string {
  return existsSync(join(folder, "package.json")) ? folder : packageRoot(dirname(folder));
}

const ROOT = packageRoot(dirname(fileURLToPath(import.meta.url)));

/** A path inside Tilth's own package, whether it runs from source or from the bundle. */
export function packagePath(path: string): string {
  return join(ROOT, path);
}

export function version(): string {
  return String(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version);
}

/** A file of templates/ with its `{{name}}` slots filled. What fills a slot is never read for slots itself. */
export function template(name: string, slots: Record<string, string> = {}): string {
  const text = readFileSync(packagePath(`templates/${name}`), "utf8");
  return text.replace(/\{\{(\w+)\}\}/g, (slot, key: string) => slots[key] ?? slot);
}

export function prompt(name: string, slots?: Record<string, string>): string {
  return template(`prompts/${name}.md`, slots).trim();
}
