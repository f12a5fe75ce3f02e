import { MINUTE } from "../support/index.ts";

/** What a session has used. The journal's fold keeps these, so they survive any restart. */
export interface SessionMeters {
  /** When this invocation started. */
  startedAt: number;
  iterations: number;
  usage: { tokens: number; dollars: number | null };
  /** What earlier invocations spent. */
  dollarsBefore: number;
  /** What it spent in about the last day, and by their ids what other sessions did. */
  payments: Payment[];
  othersPayments: Record<string, Payment[]>;
  chain: UnattendedStreak;
}

export interface Payment {
  at: number;
  dollars: number;
}

export const DAY = 24 * 60 * MINUTE;

export function withinDay(payments: Payment[], now: number): Payment[] {
  return payments.filter(({ at }) => at > now - DAY);
}

/** One payment for each minute, dated at its end, so that none leaves the day early. */
export function withPayment(payments: Payment[], now: number, dollars: number): Payment[] {
  const at = Math.ceil(now / MINUTE) * MINUTE;
  const last = payments.at(-1);
  if (last?.at === at) return payments.with(-1, { at, dollars: last.dollars + dollars });
  return [...withinDay(payments, now), { at, dollars }];
}

/** A series of unattended continuations. */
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
  /** The attempts before this one that failed, since a person last saw to the task. */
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
