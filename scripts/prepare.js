// Installs and builds whatever a checkout lacks. It imports no package, since none may be there yet.
import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = realpathSync(fileURLToPath(new URL("..", import.meta.url)));
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
const { name, devDependencies } = manifestIn(root);

/** `npm i -g git+…` links its temporary clone into the prefix, then deletes the clone (npm/cli#8440). */
function unlinkTemporaryClone() {
  const { _PACOTE_NO_PREPARE_, npm_config_global, npm_config_global_prefix, npm_config_prefix } = process.env;
  if (!_PACOTE_NO_PREPARE_ || npm_config_global !== "true") return;
  const link = join(npm_config_global_prefix ?? npm_config_prefix, "lib", "node_modules", name);
  if (!lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() || realpathSync(link) !== root) return;
  unlinkSync(link);
  mkdirSync(link);
}

function isInstalled([dependency, version]) {
  const folder = join(root, "node_modules", dependency);
  return existsSync(join(folder, "package.json")) && manifestIn(folder).version === version;
}

unlinkTemporaryClone();
if (!Object.entries(devDependencies).every(isInstalled)) {
  const flags = ["--global=false", "--include=dev", "--ignore-scripts", "--no-audit", "--dry-run=false"];
  execFileSync("npm", ["ci", ...flags], { cwd: root, stdio: ["ignore", 2, 2] });
}
await import("./build.js");
