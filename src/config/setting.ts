import type { ValueKind } from "./values.ts";

export type RawValue = string | string[];

/** Each flag, with a digest of what its variable held when the flag was given. */
export type RememberedFlags = Record<string, { value: RawValue; variable: string | null; fromRemote?: boolean }>;

export type Group = "Models" | "Caps" | "Commands" | "Running unattended";

export interface Setting<T = unknown> {
  kind: ValueKind<T>;
  group: Group;
  about: string;
  default?: T;
  /** For --help, where another default can apply. */
  otherDefault?: string;
  /** Other variables that set it. */
  aliases?: string[];
  /** Never a flag, never stored and never shown. */
  secret?: boolean;
  /** Whether its remembered flag may be pushed to a remote with the session. */
  portable?: boolean;
}

type Extras = Pick<Setting, "aliases" | "otherDefault" | "secret" | "portable">;

export function optional<T>(group: Group, kind: ValueKind<T>, about: string, extras?: Extras): Setting<T | undefined> {
  return { group, kind, about, ...extras };
}

/** A setting with a default. These hold no endpoint or key, so all are portable. */
export function withDefault<T>(group: Group, kind: ValueKind<T>, value: T, about: string, extras?: Extras): Setting<T> {
  return { group, kind, about, default: value, portable: true, ...extras };
}

export const secret = { secret: true };
export const portable = { portable: true };
