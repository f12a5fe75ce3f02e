// Small helpers that know nothing of the rest.
export { type Clock, MINUTE, SECOND, systemClock, untilAlarm } from "./clock.ts";
export { CODE_PAGES, reread } from "./code-pages.ts";
export { digest } from "./digest.ts";
export { type Decoded, decode, looksBinary, openText, type TextFile, textEncodingOf } from "./encoding.ts";
export { codeOf, EXIT_HELD, messageOf, UserError } from "./errors.ts";
export {
  createFile,
  findProgram,
  ifPresent,
  isExecutable,
  isInside,
  isUnder,
  keepNewest,
  namesIn,
  readBytes,
  readIfPresent,
  realDestination,
  removeTree,
  replaceFile,
} from "./files.ts";
export { LONGEST_BODY } from "./github.ts";
export { bodyOf, send } from "./http.ts";
export { isRecord, parseAs, parseJson, prettyJson, terminalSafeJson } from "./json.ts";
export { LOOPBACK, listen } from "./listen.ts";
export { Mutex } from "./mutex.ts";
export { packagePath, prompt, template, version } from "./package.ts";
export { bootId, signalProcess, startOf } from "./process-identity.ts";
export { holdsPython } from "./python.ts";
export { type Environment, looksSecret, MASK, Secrets } from "./secrets.ts";
export {
  bullets,
  clip,
  columns,
  escapeMarkup,
  fenced,
  firstOf,
  formatCount,
  formatDollars,
  formatDuration,
  oneLine,
  paragraphs,
  plural,
  printable,
  roundedUp,
  shellWord,
  words,
} from "./text.ts";
