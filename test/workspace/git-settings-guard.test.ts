import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { GitSettingsGuard } from "../../src/workspace/commands/git-settings-guard.ts";
import { put, scratch } from "../kit/project.ts";

test("a command that starts amid one of the first setups does not undo the hook that it installs", async () => {
  const gitDir = scratch();
  const guard = new GitSettingsGuard(gitDir, scratch());
  let goOn;
  const setup = guard.installing(async () => {
    await new Promise((resolve) => (goOn = resolve));
    put(join(gitDir, "hooks/pre-commit"), "");
  });
  const blamed = [];
  const command = guard.during(
    () => setup,
    (paths) => blamed.push(...paths),
  );
  goOn();
  await command;
  expect([existsSync(join(gitDir, "hooks/pre-commit")), blamed]).toEqual([true, []]);
});
