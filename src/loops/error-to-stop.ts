import { failsTask, type Governor, Halted, type Stop } from "../governor/index.ts";
import { messageOf, UserError } from "../support/index.ts";

/** The stop that a thrown error stands for. Anything but a task's own failure halts the whole run. */
export function stopFromError(error: unknown, governor: Governor): Stop {
  if (error instanceof Halted) return failsTask(error.stop) ? error.stop : governor.halt(error.stop);
  if (error instanceof UserError) return governor.halt({ reason: "config_error", message: error.message });
  const message = messageOf(error);
  const diskFull = /ENOSPC|EDQUOT|No space left/.test(message) && !message.includes("Free some space");
  return governor.halt({
    reason: "error",
    message: diskFull ? `The disk is full (${message}). Free some space, then resume.` : message,
  });
}
