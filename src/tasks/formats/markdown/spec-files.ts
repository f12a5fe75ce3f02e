import { existsSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { projectRoot } from "../../../project/index.ts";
import { bullets } from "../../../support/index.ts";

/** What Kiro, spec-kit and OpenSpec keep beside a tasks.md. */
const NAMES = [
  ...["requirements.md", "bugfix.md", "proposal.md", "spec.md", "specs/", "design.md", "plan.md"],
  ...["research.md", "data-model.md", "contracts/", "quickstart.md"],
];

/** A paragraph that lists those files from the repository's root, since the worker is in another worktree. */
export function specBeside(path: string): string | undefined {
  if (basename(path).toLowerCase() !== "tasks.md") return undefined;
  const folder = dirname(path);
  const present = NAMES.filter((name) => existsSync(join(folder, name)));
  if (present.length === 0) return undefined;
  const root = projectRoot(folder);
  const from = existsSync(join(root, ".git")) ? relative(root, folder) : folder;
  return `The requirements and the design are in these files. Read what bears on the task:\n${bullets(present.map((name) => join(from, name)))}`;
}
