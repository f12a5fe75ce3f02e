import { project, task } from "./project.ts";
import { bash, sed, submit } from "./replies.js";

// A small shell project with real tests, which run in milliseconds.

export const CHECK = "sh test/run.sh";
export const TILL = {
  ".gitignore": "deps/\n",
  "src/till.sh": "add() { echo $(($1 + $2)); }\ntwice() { echo 0; }\n",
  "test/run.sh": 'for t in test/*.test.sh; do sh -e "$t" || { echo "red: $t"; exit 1; }; done\n',
  "test/add.test.sh": '. src/till.sh\n[ "$(add 2 3)" = 5 ]\n',
};

export const CODE = "echo 'twice() { echo $(($1 * 2)); }' >> src/till.sh";
export const ASSERTION = `echo '. src/till.sh; [ "$(twice 4)" = 8 ]'`;
export const FEATURE = `${CODE}; ${ASSERTION} > test/twice.test.sh`;
export const BREAK = sed("s/+/-/", "src/till.sh");

/** Each of `work` is one task's command. Its worker then submits, however often the case comes back. */
export function till({ work = [FEATURE], files, prd, claim, ...options } = {}) {
  return project({
    prd: { checks: [CHECK], tasks: work.map((_, index) => task(index + 1)), ...prd },
    files: { ...TILL, ...files },
    worker: ({ task, nth }) => (nth === 0 ? bash(work[Number(task.slice(2)) - 1]) : submit(claim)),
    ...options,
  });
}

export const findings = (p) => p.summary().tasks.flatMap((task) => task.findings);
export const kinds = (p) => findings(p).map(({ kind }) => kind);
export const returns = (p) => p.events("case_returned").map(({ why }) => why);

/** The same project with checks that can be detected, and a `prd.json` that no test of it names. */
export const withMakefile = ({ files, ...options } = {}) =>
  project({
    files: { ...TILL, Makefile: `.PHONY: test\ntest:\n\t@${CHECK}\n`, "TODO.md": "- [ ] T-1 Double it\n", ...files },
    ...options,
  });
