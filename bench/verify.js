// What `tilth verify` costs for a feature with a new test, which also changes an old one.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BIN, putAll, scratch, world } from "./world.js";

const ROUNDS = 7;
const FILLER = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`lib/${n % 20}/${n}.js`, `// ${n}\n`]));
const RUNNER = `. ./till.sh; echo "TAP version 13"; n=0; red=0
while read -r name condition; do
  n=$((n + 1)); if eval "$condition"; then echo "ok $n - $name"; else echo "not ok $n - $name"; red=1; fi
done < test/cases; echo "1..$n"; exit $red`;

/** Setup and the tests take next to no time, so all of it is Tilth's. */
async function round(index) {
  const log = join(scratch, `verify-${index}.log`);
  const job = await world({
    tasks: 1,
    settings: { setup: [`echo setup >> ${log}`], checks: [`echo check >> ${log}; sh test/run.sh`] },
    files: { ...FILLER, "test/run.sh": RUNNER, "till.sh": "a=1 b=0\n", "test/cases": "old [ $a = 1 ]\n" },
  });
  const repo = join(job.root, "repo");
  const time = () => job.time([BIN, "verify", "--base", "HEAD", "--strict"]);
  const count = (word) => readFileSync(log, "utf8").split(word).length - 1;
  putAll(repo, { "till.sh": "a=1 b=2\n", "test/cases": "old [ $a -eq 1 ]\nnew [ $b = 2 ]\n" });
  const first = { first: await time(), setups: count("setup"), checks: count("check") };
  const unchanged = await time();
  putAll(repo, { "till.sh": "a=1; b=2\n" });
  return { ...first, unchanged, edited: await time(), moreSetups: count("setup") - first.setups };
}

export async function describeVerify() {
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await round(rounds.length));
  const median = (name) => Math.round(rounds.map((one) => one[name]).sort((a, b) => a - b)[ROUNDS >> 1]);
  return [
    `a first run takes ${median("first")} ms, ${median("setups")} setup and ${median("checks")} runs of the tests`,
    `an unchanged tree ${median("unchanged")} ms`,
    `a small edit ${median("edited")} ms and ${median("moreSetups")} setups`,
  ].join("; ");
}
