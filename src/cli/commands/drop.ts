import { dropTasks, pickAnywhere, withLockedSession } from "../../session/index.ts";
import { withHint } from "../../support/index.ts";
import { confirmRemoval } from "../confirm.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) => {
  const { options, operands, screen } = invocation;
  const session = await pickAnywhere({ ...invocation, argument: options.session });
  await withLockedSession(invocation, session, async (locked) => {
    await dropTasks(invocation, locked, operands, (items) => confirmRemoval(invocation, items));
    if (locked.remote)
      screen.say(withHint("The branch was pushed.", "update its pull request's description with `tilth pr`"));
  });
  return 0;
};
