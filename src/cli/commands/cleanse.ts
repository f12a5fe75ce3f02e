import { normalize } from "node:path";
import { describeRemoval, withSessionToRemove } from "../../session/index.ts";
import { bullets, UserError } from "../../support/index.ts";
import { confirmRemoval } from "../confirm.ts";
import type { Command } from "../host.ts";

export const command: Command = (invocation) =>
  withSessionToRemove(invocation, async (session, inRepository) => {
    if (!inRepository)
      throw new UserError(
        `The repository of session ${session.id} has gone. To remove the session: tilth reset ${session.id}`,
      );
    const copied = [session.savedPlan()?.copy ?? [], session.read().state.flags.copy?.value ?? []].flat();
    const unsaved = await inRepository.unsaved(copied.map((path) => normalize(path).replace(/\/$/, "")));
    if (unsaved.length > 0) {
      throw new UserError(
        `Nothing was removed, since work would be lost:\n${bullets(unsaved)}\nMerge or push it first, or discard it with tilth reset.`,
      );
    }
    const items = describeRemoval(inRepository);
    if (items.length > 0) await confirmRemoval(invocation, items);
    await inRepository.remove();
    invocation.screen.say(
      `Session ${session.id} has no worktree or branch now. Its record stays in ${session.folder}.`,
    );
    return 0;
  });
