// A run in which things take time, about 40 times faster than life. Everything that is slow only sleeps.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { write } from "../test/kit/replies.js";
import { CALLS, files, worker } from "./reference.js";
import { BIN, world } from "./world.js";

const TASKS = 24;
const MS = { call: 150, review: 600, setup: 1500, check: 1500 };

/** One setup, then for each task its calls, one run of the checks and one review. */
export const IDEAL_MS = MS.setup + TASKS * (CALLS * MS.call + MS.check + MS.review);

/** As the prompt asks, each task writes a test. It fails unless the task's code is there. */
function workerWithTests(request) {
  const { task, turn } = request;
  return turn === CALLS - 2 ? write(`test/${task}.test.sh`, `test -f src/${task}-${turn - 1}.js\n`) : worker(request);
}

const RUN_TESTS = 'for t in test/*.test.sh; do . "./$t" || exit 1; done';

export async function timedRun({ withTests, flags = [] }) {
  const step = (name) => `echo ${name} >> "$HOME/steps"; sleep ${MS[name] / 1000}`;
  const job = await world({
    tasks: TASKS,
    settings: {
      setup: [`${step("setup")}; mkdir -p node_modules; touch node_modules/ready`],
      checks: [`${step("check")}; ${RUN_TESTS}`],
    },
    files: { ...files, ".gitignore": "node_modules\n", "test/old.test.sh": "true\n" },
    worker: withTests ? workerWithTests : worker,
    latency: ({ isReview }) => (isReview ? MS.review : MS.call),
  });
  const ms = await job.time([BIN, "run", ...flags]);
  const steps = readFileSync(join(job.root, "steps"), "utf8").split("\n");
  const count = (name) => steps.filter((line) => line === name).length;
  return { ms, setups: count("setup"), checks: count("check") };
}
