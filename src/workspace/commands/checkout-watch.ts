import { statSync } from "node:fs";
import { join } from "node:path";
import type { Git } from "../../git/index.ts";
import { ifPresent, readIfPresent } from "../../support/index.ts";

/** Notices when the user's checkout moves during a command. It undoes nothing, since the user may have done it. */
export class CheckoutWatch {
  private known?: { stamp: string; position: Promise<string> };

  constructor(
    private readonly git: Git,
    private readonly gitDir: string,
  ) {}

  async during<T>(work: () => Promise<T>, report: (from: string, to: string) => void): Promise<T> {
    const before = await this.position();
    return work().finally(async () => {
      const after = await this.position();
      if (after !== before) report(before, after);
    });
  }

  /** The checkout's branch and commit, as text. Git is asked only when a file that could record them has changed. */
  private position(): Promise<string> {
    const { git, gitDir } = this;
    const head = readIfPresent(join(git.ownGitDir, "HEAD"))?.trim() ?? "";
    const ref = head.replace("ref: ", "");
    const commit = ref === head ? head : readIfPresent(join(gitDir, ref))?.trim();
    if (commit) return Promise.resolve(describePosition(commit, ref));
    const tables = [gitDir, git.ownGitDir].map((folder) => readIfPresent(join(folder, "reftable/tables.list")));
    const stamp = [head, ...tables, ifPresent(() => statSync(join(gitDir, "packed-refs")).mtimeMs)].join();
    if (this.known?.stamp !== stamp) {
      const asked = git.ask(["rev-parse", "HEAD", "--symbolic-full-name", "HEAD"]);
      this.known = { stamp, position: asked.then((lines) => describePosition(...(lines?.split("\n") ?? []))) };
    }
    return this.known.position;
  }
}

function describePosition(commit?: string, ref = ""): string {
  if (!commit) return "a branch with no commit";
  const branch = /^refs\/heads\/(.+)/.exec(ref)?.[1] ?? "a detached HEAD";
  return `${branch} at ${commit.slice(0, 7)}`;
}
