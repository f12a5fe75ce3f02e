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
export { Governor, type Grant } from "./governor.ts";
export {
  type AttemptMeters,
  DAY,
  FUEL,
  freshAttempt,
  type Payment,
  type SessionMeters,
  type UnattendedStreak,
  withinDay,
  withPayment,
} from "./meters.ts";
export { Repeats } from "./repeats.ts";
export type { CallRequest } from "./reservations.ts";
export {
  ALL_DONE,
  afterPush,
  CANCELLED,
  exitCodeOf,
  failsTask,
  Halted,
  keepsItsCause,
  needsPerson,
  notPushed,
  STOPS,
  type Stop,
  type StopReason,
} from "./stops.ts";
export { type TurnWarning, TurnWarnings } from "./turns-left.ts";
export { decideEntry } from "./unattended.ts";
