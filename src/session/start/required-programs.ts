import { join } from "node:path";
import type { Config } from "../../config/index.ts";
import { missingPrograms } from "../../shell/index.ts";
import { oneLine, withHint } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";

export interface MissingProgramNotice {
  text: string;
  sure: boolean;
}

/** The programs that setup and the checks need and that are not installed, each named once. */
export function missingProgramsOf(plan: Plan, { settings, env }: Config, checkout: string): MissingProgramNotice[] {
  const setup = [...plan.setup, ...settings.setup];
  const notices = new Map<string, MissingProgramNotice>();
  const examine = (user: string, command: string, afterSetup: boolean, required: string[] = []): void => {
    for (const missing of missingPrograms(command, env, join(checkout, plan.directory ?? ""))) {
      const { program } = missing;
      const sure = missing.sure && !afterSetup;
      // A task that lists the program under `requires` is skipped without it, and has its own message.
      if (required.includes(program) || notices.has(program)) continue;
      const fact = `${user} \`${oneLine(command, 80)}\` needs ${program}, which is not installed`;
      const text = sure
        ? withHint(fact, "install it, put it on the PATH, or correct the command")
        : withHint(`${fact} yet`, "install it, unless an earlier command puts it on the PATH");
      notices.set(program, { sure, text });
    }
  };
  for (const [index, command] of setup.entries()) examine("the setup command", command, index > 0);
  for (const command of [...plan.checks, ...settings.check]) examine("the check", command, setup.length > 0);
  for (const { id, checks, requires } of plan.tasks.filter(({ status }) => status === "pending")) {
    for (const command of checks) examine(`${id}'s check`, command, setup.length > 0, requires.commands);
  }
  return [...notices.values()];
}
