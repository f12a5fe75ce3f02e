// Anyone who can push can edit the flags stored on a remote, so those flags may only tighten local safety settings.
import type { RawValue, RememberedFlags } from "./setting.ts";
import type { SettingKey } from "./settings.ts";
import { onOff } from "./values.ts";

type Stricter = (local: RawValue, remote: RawValue) => RawValue;

const whicheverIsOn: Stricter = (local, remote) => (onOff.schema.safeParse(remote).data ? remote : local);
const PROOFS: RawValue[] = ["off", "clean", "full"];

const GUARDS: Partial<Record<string, Stricter>> = {
  sandbox: whicheverIsOn,
  sandboxOffline: whicheverIsOn,
  proof: (local, remote) => (PROOFS.indexOf(remote) > PROOFS.indexOf(String(local).toLowerCase()) ? remote : local),
  protect: (local, remote) => [...new Set([local, remote].flat())],
} satisfies Partial<Record<SettingKey, Stricter>>;

/** A remote's value for a setting, made no looser than this machine's own. */
export function noLooserThan(local: RawValue, key: string, remote: RawValue): RawValue {
  return GUARDS[key]?.(local, remote) ?? remote;
}

/** The flags to remember after another runner has run: the remote's flags, plus the safety flags given locally. */
export function withRemoteFlags(remembered: RememberedFlags, remote: RememberedFlags): RememberedFlags {
  const flags: RememberedFlags = {};
  for (const [key, flag] of Object.entries(remote)) flags[key] = { ...flag, fromRemote: true };
  for (const [key, local] of Object.entries(remembered)) {
    if (local.fromRemote) continue;
    const other = remote[key];
    if (GUARDS[key])
      flags[key] = { ...local, value: other ? noLooserThan(local.value, key, other.value) : local.value };
    else if (JSON.stringify(local.value) === JSON.stringify(other?.value)) flags[key] = local;
  }
  return flags;
}
