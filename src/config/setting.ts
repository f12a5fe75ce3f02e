import type { ValueKind } from "./values.ts";

export type RawValue = string | string[];

/** Each flag, with a digest of its variable's value at the time when the flag was given. */
export type RememberedFlags = Record<string, { value: RawValue; variable: string | null; fromRemote?: boolean }>;

export type Group = "Models" | "Caps" | "Checks and commands" | "Running unattended";

export interface Setting<T = unknown> {
  kind: ValueKind<T>;
  about: string;
  default?: T;
  /** For --help: another default that applies in some situations. */
  otherDefault?: string;
  /** Other variables that set it. */
  aliases?: string[];
  /** Never a flag, never stored and never shown. */
  secret?: boolean;
  /** Whether its remembered flag may be pushed to a remote with the session. */
  portable?: boolean;
}

type Extras = Pick<Setting, "aliases" | "otherDefault" | "secret" | "portable">;

export function optional<T>(kind: ValueKind<T>, about: string, extras?: Extras): Setting<T | undefined> {
  return { kind, about, ...extras };
}

/** A setting with a default. None of these contains an endpoint or a key, so all are portable. */
export function withDefault<T>(kind: ValueKind<T>, value: T, about: string, extras?: Extras): Setting<T> {
  return { kind, about, default: value, portable: true, ...extras };
}

type Grouped<Rows> = { [K in keyof Rows]: Rows[K] & { group: Group } };

/** Puts settings under one heading of --help. */
export function inGroup<Rows extends Record<string, Setting>>(group: Group, rows: Rows): Grouped<Rows> {
  return Object.fromEntries(Object.entries(rows).map(([key, row]) => [key, { ...row, group }])) as Grouped<Rows>;
}

export const secret = { secret: true };
export const portable = { portable: true };
