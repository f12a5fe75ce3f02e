// The caps. They are decided without I/O, on an injected clock.
export { Budget } from "./budget.ts";
export {
  CAP_KEYS,
  CAPS,
  type Cap,
  type CapKey,
  capNamed,
  dollarCaps,
  formatAmount,
  isOutOfAttempts,
  type Limits,
  limitsForTask,
} from "./caps.ts";
export { decideEntry } from "./chain.ts";
export { Governor, type Grant } from "./governor.ts";
export {
  type AttemptMeters,
  type Chain,
  DAY,
  FUEL,
  freshAttempt,
  type Payment,
  type SessionMeters,
  withinDay,
  withPayment,
} from "./meters.ts";
export { Repeats } from "./repeats.ts";
export type { CallRequest } from "./reservations.ts";
export {
  ALL_DONE,
  afterPush,
  CANCELLED,
  EXIT_CODES,
  exitCodeOf,
  failsTask,
  Halted,
  keepsItsCause,
  needsPerson,
  notPushed,
  type Stop,
  type StopReason,
} from "./stops.ts";
export { type TurnWarning, TurnWarnings } from "./turns-left.ts";
