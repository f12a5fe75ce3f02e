// Small helpers that know nothing of the rest.
export { type Clock, MINUTE, SECOND, Stopwatch, systemClock, untilAlarm } from "./clock.ts";
export { digest } from "./digest.ts";
export { CODE_PAGES, reread } from "./encodings/code-pages.ts";
export { type Decoded, decode, looksBinary, openText, type TextFile, textEncodingOf } from "./encodings/encoding.ts";
export {
  codeOf,
  EXIT_LOCKED,
  inlineHints,
  messageOf,
  splitHints,
  UserError,
  unlessThrown,
  withHint,
} from "./errors.ts";
export {
  createFile,
  findProgram,
  homeFolder,
  ifPresent,
  isDenied,
  isExecutable,
  isInside,
  isUnder,
  namesIn,
  readBytes,
  readIfPresent,
  realDestination,
  replaceFile,
} from "./files.ts";
export { LONGEST_BODY } from "./github.ts";
export { bodyOf, send } from "./http.ts";
export { isRecord, parseAs, parseJson, prettyJson, terminalSafeJson } from "./json.ts";
export { LOOPBACK, listen } from "./listen.ts";
export { Lock, type LockOwner, ownsLock, processSpace } from "./lock.ts";
export { Mutex } from "./mutex.ts";
export { packagePath, prompt, template, version } from "./package.ts";
export {
  describeUnremovable,
  FULL_ACCESS,
  isUnremovable,
  keepNewest,
  movedAsideIn,
  namesIfOpen,
  removeTree,
  replaceByOwnCopy,
  tryToRemove,
  unlock,
  unlockTree,
} from "./permissions.ts";
export { bootId, signalProcess, startOf } from "./process-identity.ts";
export { containsPython } from "./python.ts";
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
  listOfNames,
  oneLine,
  paragraphs,
  plural,
  printable,
  roundedUp,
  shellWord,
  words,
} from "./text.ts";
