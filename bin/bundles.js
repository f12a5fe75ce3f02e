// Loads the files of dist/ with the bytecode that the build left beside them, which halves the start-up time.
import { createRequire } from "node:module";

// Importing one of Node's own modules would load all its lazy parts as well.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync } = require("node:fs");
const { Script } = require("node:vm");

export const DIST = require("node:url").fileURLToPath(new URL("../dist/", import.meta.url));
const loaded = new Map();

/** Bytecode fits only the Node that made it. Any other finds none, and compiles the source. */
export const bytecodeOf = (name) => `${DIST}${name}.${process.version}-${process.platform}-${process.arch}.bytecode`;

export function compile(name) {
  const filename = `${DIST}${name}.cjs`;
  const cachedData = existsSync(bytecodeOf(name)) ? readFileSync(bytecodeOf(name)) : undefined;
  return new Script(`(function (module, require, __fileUrl) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData,
  });
}

export function load(name) {
  if (!loaded.has(name)) {
    const module = { exports: {} };
    compile(name).runInThisContext()(
      module,
      (id) => (id.startsWith("bundle:") ? load(id.slice(7)) : require(id)),
      import.meta.url,
    );
    loaded.set(name, module.exports);
  }
  return loaded.get(name);
}

export const isBuilt = () => existsSync(`${DIST}main.cjs`);
