// npm run bench [name…]. Prints what the harness itself costs, against a scripted model.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { diligent, read, submit, write } from "../test/kit/replies.js";
import { viewerTimes } from "./viewer.js";
import { BIN, world } from "./world.js";

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const moduleText = (n) =>
  Array.from({ length: 60 }, (_, line) => `export const total${n}_${line} = combine(${line}, "module ${n}");\n`).join(
    "",
  );
const files = Object.fromEntries(Array.from({ length: 8 }, (_, n) => [`src/part${n}.js`, moduleText(n)]));
const times = (ratio) => `${ratio.toFixed(2)}×`;

/** Eight reads, two writes and a case. */
function worker({ task, turn }) {
  if (turn < 8) return read(`src/part${turn}.js`);
  return turn < 10 ? write(`src/${task}-${turn}.js`, moduleText(turn)) : submit();
}

async function median(count, measure) {
  const values = [];
  while (values.length < count) values.push(await measure());
  return values.sort((a, b) => a - b)[count >> 1];
}

async function referenceJob(tasks = 20, nodeFlags = []) {
  const job = await world({ tasks, files, worker });
  return { ...job, ms: await job.time([...nodeFlags, BIN, "run"]) };
}

const FIGURES = {
  async overhead() {
    const ratio = await median(7, async () => {
      const [job, bare] = [await referenceJob(), await world({ tasks: 20, files, worker })];
      const log = join(bare.root, "requests.json");
      writeFileSync(log, JSON.stringify(job.model.requests));
      return job.ms / (await bare.time([beside("floor.js"), bare.model.url, log]));
    });
    return `${times(ratio)} the time of a bare script`;
  },

  async tokens() {
    const stuck = await world({ tasks: 1, files, worker: () => read("src/part0.js") });
    await stuck.time([BIN, "run"], 3);
    return `${Math.round((await referenceJob()).tokens() / 20)} for each task; ${stuck.tokens()} on a task that loops`;
  },

  async tenfold() {
    const [small, large] = [await referenceJob(), await referenceJob(200, ["--import", beside("peak-memory.js")])];
    const growth = (figure) => times(figure(large) / figure(small));
    const peak = Math.round(readFileSync(join(large.root, "peak"), "utf8") / 1024);
    return `time ${growth(({ ms }) => ms)}, tokens ${growth((job) => job.tokens())}, journal ${growth((job) => statSync(job.journal()).size)}; peak memory ${peak} MB`;
  },

  async startup() {
    const job = await referenceJob();
    const over = (command) => median(15, async () => (await job.time([BIN, command])) - (await job.time(["-e", ""])));
    return `--help ${Math.round(await over("--help"))} ms and status ${Math.round(await over("status"))} ms over bare Node`;
  },

  async parallel() {
    const timeWith = async (width) =>
      (await world({ tasks: 16, worker: diligent, latency: 2000 })).time([BIN, "run", "--parallel", width]);
    return `--parallel 8 is ${times((await timeWith("1")) / (await timeWith("8")))} as fast as one at a time`;
  },

  async viewer() {
    const ms = await viewerTimes(await referenceJob());
    if (!ms) return "skipped: there is no Chromium";
    return `first screen of 50,000 events in ${Math.round(ms.live)} ms live and ${Math.round(ms.file)} ms from the file; a new event in ${Math.round(ms.event)} ms`;
  },

  /** Not a figure: it leaves a CPU profile of the reference job in the current folder. */
  async profile() {
    return `${Math.round((await referenceJob(20, ["--cpu-prof", "--cpu-prof-dir", process.cwd()])).ms)} ms; see the .cpuprofile file`;
  },
};

const chosen =
  process.argv.length > 2 ? process.argv.slice(2) : Object.keys(FIGURES).filter((name) => name !== "profile");
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}; the model is scripted`);
for (const name of chosen) console.log(`${name.padEnd(9)} ${await FIGURES[name]()}`);
