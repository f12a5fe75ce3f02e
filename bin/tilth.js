#!/usr/bin/env node
import { isBuilt, load } from "./bundles.js";

if (isBuilt()) {
  await load("main").main();
} else {
  console.error("tilth: the CLI is not built. Run `npm ci` in Tilth's checkout.");
  process.exitCode = 2;
}
