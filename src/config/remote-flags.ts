// Anyone who can push can edit the flags that a remote remembers, so they may only tighten this machine's guards.
import type { RawValue, RememberedFlags } from "./setting.ts";
import type { SettingKey } from "./settings.ts";
import { onOff } from "./values.ts";

type Stricter = (own: RawValue, theirs: RawValue) => RawValue;

const whicheverIsOn: Stricter = (own, theirs) => (onOff.schema.safeParse(theirs).data ? theirs : own);
const PROOFS: RawValue[] = ["off", "clean", "full"];

const GUARDS: Partial<Record<string, Stricter>> = {
  sandbox: whicheverIsOn,
  sandboxOffline: whicheverIsOn,
  proof: (own, theirs) => (PROOFS.indexOf(theirs) > PROOFS.indexOf(String(own).toLowerCase()) ? theirs : own),
  protect: (own, theirs) => [...new Set([own, theirs].flat())],
} satisfies Partial<Record<SettingKey, Stricter>>;

/** A remote's value for a setting, made no looser than this machine's own. */
export function noLooserThan(own: RawValue, key: string, theirs: RawValue): RawValue {
  return GUARDS[key]?.(own, theirs) ?? theirs;
}

/** What to remember after another runner: its flags, marked as the remote's, and the guards that were given here. */
export function withRemoteFlags(remembered: RememberedFlags, theirs: RememberedFlags): RememberedFlags {
  const flags: RememberedFlags = {};
  for (const [key, flag] of Object.entries(theirs)) flags[key] = { ...flag, fromRemote: true };
  for (const [key, own] of Object.entries(remembered)) {
    if (own.fromRemote) continue;
    const other = theirs[key];
    if (GUARDS[key]) flags[key] = { ...own, value: other ? noLooserThan(own.value, key, other.value) : own.value };
    else if (JSON.stringify(own.value) === JSON.stringify(other?.value)) flags[key] = own;
  }
  return flags;
}
