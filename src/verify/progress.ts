import type { Progress } from "../checks/index.ts";
import { commandLine, startSpinner } from "../outputs/index.ts";
import type { Screen } from "../outputs/screen.ts";
import { oneLine, type Secrets } from "../support/index.ts";

/** A line for each command as it ends, and on a terminal a spinner while it runs. */
export async function showProgress(screen: Screen, secrets: Secrets): Promise<{ progress: Progress; close(): void }> {
  const spinner = await startSpinner(screen);
  const progress: Progress = (event) => {
    spinner?.stop();
    if (event.type === "notice") return screen[event.level === "warning" ? "warn" : "say"](secrets.mask(event.text));
    const command = secrets.mask(event.command);
    if (event.type === "command_ran") screen.show([commandLine({ ...event, command }, false, "the change")]);
    else spinner?.start(oneLine(`${event.kind} ${command}`, (screen.stream.columns ?? 80) - 3));
  };
  return { progress, close: () => void spinner?.stop() };
}
