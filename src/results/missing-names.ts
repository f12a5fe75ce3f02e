// Distinguishes a test that only found something missing from a test that found something wrong.

import { basename } from "node:path";
import { LIBRARY } from "./failure-message.ts";

/** How each language, and each way of mocking or of asking whether a name exists, says that it does not. */
const MISSING_NAME = new RegExp(
  [
    /is not (a function|a constructor|iterable|callable)\b|ReferenceError\b|Cannot read propert\w+ .*of undefined/,
    /Cannot destructure property|Class extends value undefined|Right-hand side of 'instanceof' is not/,
    /Cannot find (module|package)|MODULE_NOT_FOUND|does not provide an export named|Failed to (load url|resolve import)/,
    /does not exist in the provided object|is not defined on the object|Error: \w+ does not exist|non-existent (own )?prop/,
    /["']undefined["'][\s\S]{0,40}["']function["']|["']function["'][\s\S]{0,40}["']undefined["']/,
    /expected undefined to (be defined|exist|be a function)|\.toBeDefined\(\)\s+Received: undefined/,
    /AttributeError: (?!'NoneType')|AttributeE\w*\.\.\.|NameError|ImportError|ModuleNotFoundError|= hasattr\(/,
    /got an unexpected keyword argument|takes .{1,30} positional arguments? but|wrong number of arguments|unknown keyword/,
    /undefined method \S+ for (?!nil)|uninitialized constant|LoadError|UndefinedFunctionError/,
    /Call to undefined (function|method)|Class "\S+" not found|NoSuch(Method|Field)|NoClassDefFound|ClassNotFound/,
    /undefined reference to|Undefined symbols for|cannot find symbol/,
    /: (command )?not found$|with status 127\b/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "m",
);
const MISSING_FILE = /ENOENT|FileNotFound|no such file|can(not|'t) open/i;
/** The lines of the test's own source that runners quote. */
const QUOTED_SOURCE = /^\s*(>?\s*\d+\s*[|:] |> ).*/gm;
const FRAME = /([\w./@-]+\.[a-z]{1,6})(?::\d+|", line \d+)/i;

export interface ChangeUnderTest {
  isTest(path: string): boolean;
  /** The files that the change adds, and that were taken out for this run. */
  added: string[];
}

/**
 * Whether a failure's message shows only that a name, a file or an export does not exist. The same error from inside
 * the old code is a fault of that code, which the test has caught.
 */
export function lacksOnlyAName(message: string, { isTest, added }: ChangeUnderTest): boolean {
  const said = message.replace(QUOTED_SOURCE, "");
  const lacksFile = (line: string): boolean =>
    MISSING_FILE.test(line) && added.some((path) => line.includes(basename(path)));
  if (said.split("\n").some(lacksFile)) return true;
  const error = MISSING_NAME.exec(said);
  if (!error) return false;
  const framesIn = (text: string): string[] =>
    text.split("\n").flatMap((line) => (LIBRARY.test(line) ? [] : (FRAME.exec(line)?.[1] ?? [])));
  // Python's stacks end where the error was raised, and the others begin there.
  const last = framesIn(said).at(-1);
  const raisedIn = last?.endsWith(".py") ? last : framesIn(said.slice(error.index))[0];
  return raisedIn === undefined || isTest(raisedIn);
}
