import { normalize } from "node:path";
import {
  deletionOfMergedState,
  describeRemoval,
  fetchIfElsewhere,
  remoteFromFlag,
  withSessionToRemove,
} from "../../session/index.ts";
import { bullets, describeUnremovable, movedAsideIn, UserError } from "../../support/index.ts";
import { confirmRemoval } from "../confirm.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) => {
  await fetchIfElsewhere(invocation);
  return withSessionToRemove(invocation, async (session, inRepository) => {
    if (!inRepository)
      throw new UserError(
        `The repository of session ${session.id} has gone.`,
        `remove the session with \`tilth reset ${session.id}\``,
      );
    const copied = [session.savedPlan()?.copy ?? [], session.read().state.flags.copy?.value ?? []].flat();
    const unsaved = await inRepository.unsaved(copied.map((path) => normalize(path).replace(/\/$/, "")));
    if (unsaved.length > 0) {
      throw new UserError(
        `Nothing was removed, since work would be lost:\n${bullets(unsaved)}`,
        `merge, push or tag it first (\`git tag NAME BRANCH\`), or discard the whole session with \`tilth reset ${session.id}\``,
      );
    }
    const remote = await remoteFromFlag(invocation, session);
    const deletion = remote && (await deletionOfMergedState(invocation, session, remote));
    const items = [...describeRemoval(inRepository), ...(deletion ? [`${deletion.ref} on ${remote.name}`] : [])];
    if (items.length > 0) await confirmRemoval(invocation, items);
    await inRepository.remove();
    for (const text of describeUnremovable(movedAsideIn(session.folder))) invocation.screen.warn(text);
    if (deletion) {
      await remote.push([deletion]);
      session.markCleansed();
    }
    invocation.screen.say(
      `Session ${session.id} has no worktree or branch now. Its record stays in ${session.folder}.`,
    );
    return 0;
  });
};
