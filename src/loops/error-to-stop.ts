import { failsTask, type Governor, Halted, type Stop } from "../governor/index.ts";
import { messageOf, UserError, withHint } from "../support/index.ts";

/** Converts a thrown error into a stop. Anything but a task's own failure halts the whole run. */
export function stopFromError(error: unknown, governor: Governor): Stop {
  if (error instanceof Halted) return failsTask(error.stop) ? error.stop : governor.halt(error.stop);
  if (error instanceof UserError) return governor.halt({ reason: "config_error", message: error.message });
  const message = messageOf(error);
  // The journal's own error for a full disk already says what to do.
  const needsHint = /ENOSPC|EDQUOT|No space left/.test(message) && !/free some space|\nhint: /i.test(message);
  const diskFull = withHint(`The disk is full (${message}).`, "free some space, then run `tilth resume`");
  return governor.halt({ reason: "error", message: needsHint ? diskFull : message });
}
