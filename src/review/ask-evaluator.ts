import type { Evaluator } from "../crew/index.ts";
import { pathsChanged, treeWithPathsFrom } from "../git/index.ts";
import { Halted } from "../governor/index.ts";
import { isAgentRule } from "../project/index.ts";
import type { Shell } from "../shell/index.ts";
import { withHint } from "../support/index.ts";
import { commandRunner, type Verdict } from "../tools/index.ts";
import { ScratchCopy } from "../workspace/index.ts";
import type { ReviewContext } from "./review-context.ts";

/** Reviews in a row that may end without a verdict. */
const MOST_SILENT_REVIEWS = 3;

type Parts = Pick<ReviewContext, "workspace" | "work" | "contextFiles" | "state" | "checker" | "scope" | "crew">;

interface Question {
  base: string;
  tree: string;
  brief: Parameters<Evaluator["judge"]>[0];
  onStart?(): void;
  /** Called after a review in which the evaluator used its copy of the tree. */
  afterCopy?(): Promise<void>;
}

/** A missing verdict is the evaluator's fault, so it is asked again and the worker is not. */
export async function askEvaluator(parts: Parts, question: Question): Promise<Verdict> {
  let cause: string | undefined;
  for (let reviews = 0; reviews < MOST_SILENT_REVIEWS; reviews++) {
    question.onStart?.();
    const { verdict, whySilent } = await review(parts, question);
    if (verdict) return verdict;
    cause = whySilent ?? cause;
  }
  const fact = `the evaluator gave no valid verdict in ${MOST_SILENT_REVIEWS} reviews in a row${cause ? `.\n${cause}` : ""}`;
  const hint = "see what it said with `tilth logs`, or choose another with `tilth resume --evaluator-model MODEL`";
  throw new Halted({ reason: "no_verdict", message: withHint(fact, hint) });
}

/** The evaluator gets a copy of the tree when it asks for one, which is thrown away afterwards. */
async function review(
  parts: Parts,
  { base, tree, brief, afterCopy }: Question,
): Promise<{ verdict?: Verdict; whySilent?: string }> {
  const { workspace, checker, contextFiles, state, scope, crew } = parts;
  const { worktree } = parts.work;
  let made: { copy: ScratchCopy; shell: Shell } | undefined;

  const makeCopy = async (use: "to read" | "to run"): Promise<NonNullable<typeof made>> => {
    if (made) return made;
    // An agent obeys the context files in its folder, so the copy gets the user's versions and not the worker's.
    const edited = ((await pathsChanged(worktree.git, state.base, tree)) ?? []).filter(isAgentRule);
    let shown = tree;
    for (const path of edited)
      shown = await treeWithPathsFrom(worktree.git, shown, await contextFiles.usersCommitOf(path), [path]);
    const source = use === "to run" && ((await checker.cleanFolderWith(base, tree)) ?? worktree.folder);
    const copy = await ScratchCopy.of(workspace, worktree, base, shown);
    if (source) copy.addInstalled(source, edited);
    made = { copy, shell: workspace.shells.open(copy.git, checker.terms.granted) };
    return made;
  };

  const evaluator = crew.evaluator(scope, {
    checkOut: async (use) => (await makeCopy(use)).copy.git,
    async runCommand(...args) {
      const { copy, shell } = await makeCopy("to run");
      const place = { git: copy.git, shell, branches: worktree, guard: scope.guard };
      return commandRunner(place, scope.config.settings)(...args);
    },
  });
  const verdict = await evaluator.judge(brief).finally(async () => {
    if (!made) return;
    await made.shell.close();
    made.copy.remove();
    await afterCopy?.();
  });
  return { verdict, whySilent: evaluator.whySilent };
}
