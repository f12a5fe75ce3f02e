import { task } from "./project.ts";
import { till } from "./till.ts";

export { findings, kinds, returns } from "./till.ts";

// The shell project again, with a runner that prints TAP. Each line of a `.cases` file is `name: condition`.
export const RUNNER = `. src/till.sh
echo "TAP version 13"; n=0; red=0
cat test/*.cases | { while IFS=: read -r name condition; do
  n=$((n + 1))
  case $condition in
    " skip") echo "ok $n - $name # SKIP" ;;
    " end") break ;;
    *) if eval "$condition" 2> /dev/null; then echo "ok $n - $name"; else echo "not ok $n - $name"; red=1; fi ;;
  esac
done; echo "1..$n"; exit $red; }
`;

export const ADDS = 'adds: [ "$(add 2 3)" = 5 ]\nadds zero: [ "$(add 2 0)" = 2 ]\n';
export const NEW_CASE = `echo 'doubles: [ "$(twice 4)" = 8 ]'`;

export const withTap = ({ files, ...options }) =>
  till({ files: { "test/run.sh": RUNNER, "test/add.cases": ADDS, ...files }, ...options });

export const RED = `${NEW_CASE} >> test/add.cases`;
/** The first of these tasks is a red one. */
export const testFirst = (work, prd) =>
  withTap({ work, prd: { tasks: work.map((_, index) => task(index + 1, { red: index === 0 })), ...prd } });

export const proofOf = (p) => p.summary().tasks[0].proof;
export const runsOf = (p, command) => p.events("command_ran").filter((event) => event.command === command);
