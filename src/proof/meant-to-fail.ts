// Test-first work: tests that are meant to fail until a later change makes them pass.

import { type Candidate, type CheckResult, type Excuse, mayRunTests } from "../checks/index.ts";
import {
  changedLines,
  diffFrom,
  type FileDiff,
  type Git,
  pathsOf,
  textsInTree,
  treeWithPathsFrom,
} from "../git/index.ts";
import { titleOf } from "../results/index.ts";
import { listOfNames, paragraphs } from "../support/index.ts";
import { type IsTest, testsIn } from "./changed-code.ts";
import { type Comparison, namesAny } from "./comparison.ts";
import { onlyReformats } from "./test-changes.ts";

/** The test files to which a change added such tests, and the commit before that change. */
type Addition = { base: string; files: FileDiff[] };

const addedLinesOf = (files: FileDiff[]): string[] => files.flatMap((file) => [...changedLines(file).added.values()]);

export class MeantToFailTests {
  private constructor(
    private readonly git: Git,
    private readonly change: Candidate,
    /** Whether the change itself adds tests that are meant to fail. */
    readonly areOwn: boolean,
    /** Oldest first. */
    private readonly additions: Addition[],
  ) {}

  /** `commits` are the earlier ones that added such tests. Undefined when there are none at all. */
  static async of(
    git: Git,
    change: Candidate,
    { isTest, areOwn, commits }: { isTest: IsTest; areOwn: boolean; commits: string[] },
  ): Promise<MeantToFailTests | undefined> {
    const additions: Addition[] = [];
    for (const commit of commits) {
      const base = await git.commitAt(`${commit}^`);
      if (base) additions.push({ base, files: testsIn((await diffFrom(git, base, commit)).files, isTest) });
    }
    if (areOwn) additions.push({ base: change.base, files: testsIn(change.files, isTest) });
    return additions.length > 0 ? new MeantToFailTests(git, change, areOwn, additions) : undefined;
  }

  get paths(): string[] {
    return pathsOf(this.files);
  }

  private get files(): FileDiff[] {
    return this.additions.flatMap(({ files }) => files);
  }

  /** The files in which the change removes or moves failing tests that an earlier change added. */
  get altered(): string[] {
    const earlier = this.additions.slice(0, this.areOwn ? -1 : undefined).flatMap(({ files }) => files);
    const isAltered = (file: FileDiff): boolean => {
      const theirs = addedLinesOf(earlier.filter(({ path }) => path === file.from)).filter((line) => /\w/.test(line));
      const { added, removed } = changedLines(file);
      const isGone = (line: string): boolean => theirs.includes(line) && ![...added.values()].includes(line);
      return theirs.length > 0 && (file.from !== file.path || (removed.some(isGone) && !onlyReformats(file)));
    };
    return this.change.files.filter(isAltered).map(({ from }) => from);
  }

  /** The same comparison, for the change without the tests that are meant to fail. */
  async leftOutOf(comparison: Comparison): Promise<Comparison> {
    const tree = await this.treeWithout();
    const files = this.change.files.filter(({ path }) => !this.paths.includes(path));
    const passed = comparison.passed.flatMap((one) =>
      one.ok ? one : (comparison.runner.known(tree, one.command) ?? []),
    );
    return { ...comparison, change: { ...this.change, tree, files }, passed };
  }

  /** One failure can hide others, as when it ends the run. So the checks must also pass with these tests removed. */
  readonly excuse: Excuse = async (failures, runOn) => {
    for (const failure of failures) {
      if (failure.timedOut || failure.isSetup || !mayRunTests(failure)) return failure;
      const others = await this.otherFailures(failure);
      if (others.length > 0) return withNote(failure, `These are not meant to fail: ${listOfNames(others)}.`);
    }
    const gone = pathsOf(this.files.filter(({ status }) => status === "A"));
    const runnable = failures.filter(({ command }) => !namesAny(command, gone));
    const { failure } = await runOn(await this.treeWithout(), runnable);
    return failure && withNote(failure, "It also fails without the tests that are meant to fail:");
  };

  private async treeWithout(): Promise<string> {
    let { tree } = this.change;
    for (const { base, files } of this.additions.toReversed())
      tree = await treeWithPathsFrom(this.git, tree, base, pathsOf(files));
    return tree;
  }

  /** The failing tests that are not meant to fail. A name found in no file is generated, so it is not counted. */
  private async otherFailures({ tests }: CheckResult): Promise<string[]> {
    const written = addedLinesOf(this.files).join("\n");
    const replaced = this.files.flatMap((file) => changedLines(file).removed).join("\n");
    const isAdded = (title: string): boolean => written.split(title).length > replaced.split(title).length;
    const names = (tests?.failures ?? []).map(({ name }) => name).filter((name) => !isAdded(titleOf(name)));
    const spelled = await textsInTree(this.git, this.change.tree, names.map(titleOf));
    return names.filter((name) => spelled.includes(titleOf(name)));
  }
}

function withNote(failure: CheckResult, note: string): CheckResult {
  return { ...failure, output: paragraphs(note, failure.output) };
}
