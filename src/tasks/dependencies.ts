import { withHint } from "../support/index.ts";
import type { Field } from "./file/fields.ts";
import type { LocatedTask } from "./file/lint.ts";
import { MOST_VALUES } from "./file/size-limits.ts";
import type { LintMessages } from "./file/source.ts";
import { PLAIN_SPELLINGS, plainKey } from "./file/spellings.ts";

export const TOO_MANY_DEPENDENCIES = withHint("there are more than 600,000 dependencies.", "split the file");

/** Counts the names in comma-separated lists too, before those lists are split. */
export function refuseTooManyDependencies(entries: LocatedTask[], messages: LintMessages): void {
  let count = 0;
  for (const { task, place } of entries) {
    for (const names of task.dependsOn) count += names.split(",").length;
    if (count > MOST_VALUES) messages.fail(place, TOO_MANY_DEPENDENCIES);
  }
}

/** In ralphy's files, each `parallel_group` waits for the previous one, unless the file has explicit dependencies. */
export function orderWaves(entries: (LocatedTask & { fields: Field[] })[], messages: LintMessages): void {
  if (entries.some(({ task }) => task.dependsOn.length > 0)) return;
  const waves = new Map<number, LocatedTask[]>();
  for (const entry of entries.filter(({ task }) => task.status === "pending")) {
    const wave = Number(entry.fields.find(({ key }) => PLAIN_SPELLINGS.wave.includes(plainKey(key)))?.value);
    if (wave > 0 && !waves.get(wave)?.push(entry)) waves.set(wave, [entry]);
  }
  let earlier: string[] = [];
  for (const [, wave] of [...waves].sort(([a], [b]) => a - b)) {
    for (const { task } of wave) task.dependsOn = earlier;
    earlier = wave.map(({ task }) => task.id);
  }
  refuseTooManyDependencies(entries, messages);
}
