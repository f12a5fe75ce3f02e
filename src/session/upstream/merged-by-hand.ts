import type { Git } from "../../git/git.ts";
import type { Stop } from "../../governor/stops.ts";
import { openMerge } from "../../loops/followed-branch.ts";
import { shellWord } from "../../support/text.ts";
import type { Plan } from "../../tasks/plan.ts";
import type { Invocation } from "../invocation.ts";
import { atRest, type Held, type Opened } from "../lock/locked-session.ts";
import { fateOf, type Merging, mergedPart } from "./merged-work.ts";
import { trunkOf } from "./upstream.ts";

function mergingOf({ remote, stored, read: { state } }: Held, git: Git, plan: Plan): Merging {
  return { git, state, plan, fate: () => fateOf(remote, stored?.snapshot, state) };
}

async function isMerged({ remote, config }: Held, merging: Merging): Promise<boolean> {
  const { git, state } = merging;
  const trunk = await trunkOf({ git, remote, state, follow: config.settings.follow }).latest();
  const part = trunk ? await mergedPart(merging, trunk) : undefined;
  return part !== undefined && (await git.isAncestor(state.tip, part.upTo));
}

/** Whether a stop is that of a task to merge, and people have since made that merge themselves. */
export async function wasMergedByHand(invocation: Invocation, held: Held, plan: Plan, stop: Stop): Promise<boolean> {
  const { id, merges } = openMerge(held.read.state) ?? {};
  if (!merges || id !== stop.task || stop.reason === "cancelled") return false;
  return atRest(invocation, held, async ({ site: { git } }) => {
    const merging = mergingOf(held, git, plan);
    const fate = await merging.fate();
    const tip = typeof fate === "object" ? fate.tip : `refs/heads/${held.session.branch}`;
    return (await git.isAncestor(merges, tip)) || isMerged(held, merging);
  });
}

/** What to say of a session at rest whose branch was deleted unmerged. */
export async function wordOnDeletion(held: Held, { site }: Opened, plan: Plan): Promise<string | undefined> {
  const { session, remote } = held;
  const merging = mergingOf(held, site.git, plan);
  if (!remote || merging.state.tip === merging.state.base) return undefined;
  if ((await merging.fate()) !== "deleted" || (await isMerged(held, merging))) return undefined;
  const target = `${session.id} --remote ${shellWord(remote.name)}`;
  return `${session.branch} was deleted on ${remote.name} unmerged, and comes back with the next task. To have it back now: tilth push ${target}. To discard its work: tilth reset ${target}`;
}
