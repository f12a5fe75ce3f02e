#!/usr/bin/env node
import { existsSync } from "node:fs";

const built = new URL("../dist/main.js", import.meta.url);
if (existsSync(built)) {
  await import(built);
} else {
  console.error("tilth: the CLI is not built. Run `npm ci` in Tilth's checkout.");
  process.exitCode = 2;
}
