import { MINUTE } from "../support/index.ts";

/** What a session has used. These are computed from the journal, so they survive any restart. */
export interface SessionMeters {
  /** When this run started. */
  startedAt: number;
  iterations: number;
  usage: { tokens: number; dollars: number | null };
  /** What earlier runs spent. */
  dollarsBefore: number;
  /** What this session spent in about the last day. `othersPayments` has the same for other sessions, by id. */
  payments: Payment[];
  othersPayments: Record<string, Payment[]>;
  streak: UnattendedStreak;
}

export interface Payment {
  at: number;
  dollars: number;
}

export const DAY = 24 * 60 * MINUTE;

export function withinDay(payments: Payment[], now: number): Payment[] {
  return payments.filter(({ at }) => at > now - DAY);
}

/** Keeps one payment for each minute, dated at the minute's end, so that no spend expires before 24 hours are up. */
export function withPayment(payments: Payment[], now: number, dollars: number): Payment[] {
  const at = Math.ceil(now / MINUTE) * MINUTE;
  const last = payments.at(-1);
  if (last?.at === at) return payments.with(-1, { at, dollars: last.dollars + dollars });
  return [...withinDay(payments, now), { at, dollars }];
}

/** Scheduled runs and retries in a row that have finished no task. */
export interface UnattendedStreak {
  id: string;
  count: number;
  tokens: number;
  started_at: string;
}

/** What one attempt at a task has used. */
export interface AttemptMeters {
  iterations: number;
  rejections: number;
  fuel: number;
  /** How many earlier attempts failed since a person last dealt with the task. */
  failures: number;
  /** These three count turns in a row. */
  repeats: number;
  quiet: number;
  empty: number;
}

export function freshAttempt(failures = 0): AttemptMeters {
  return { iterations: 0, rejections: 0, fuel: 0, failures, repeats: 0, quiet: 0, empty: 0 };
}

/** What each kind of work costs in fuel. */
export const FUEL = { turn: 10, toolCall: 25, commandSecond: 10, token: 1 / 100, review: 100, repeat: 50 } as const;
