// npm run bench [name…]. Prints what the harness itself costs, against a scripted model.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { install, runOffline } from "../test/kit/real-agents.js";
import { bash, diligent, read, submit } from "../test/kit/replies.js";
import { files, worker } from "./reference.js";
import { IDEAL_MS, timedRun } from "./timed-run.js";
import { describeVerify } from "./verify.js";
import { viewerTimes } from "./viewer.js";
import { BIN, scratch, world } from "./world.js";

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const times = (ratio) => `${ratio.toFixed(2)}×`;

async function median(count, measure) {
  const values = [];
  while (values.length < count) values.push(await measure());
  return values.sort((a, b) => a - b)[count >> 1];
}

async function referenceJob(tasks = 20, nodeFlags = []) {
  const job = await world({ tasks, files, worker });
  return { ...job, ms: await job.time([...nodeFlags, BIN, "run"]) };
}

/** The CPU time of this process's children that have ended, in clock ticks. Only Linux tells it. */
function childrenCpu() {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1).split(" ").slice(13);
  return Number(user) + Number(system);
}

async function describeTimedRun(withTests) {
  const [one, eight] = [await timedRun({ withTests }), await timedRun({ withTests, flags: ["--parallel", "8"] })];
  const work = ({ setups, checks }) => `${setups} setups, ${checks} runs of the checks`;
  return `one at a time takes ${times(one.ms / IDEAL_MS)} the ideal (${work(one)}); --parallel 8 is ${times(one.ms / eight.ms)} as fast (${work(eight)})`;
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

  async backlog() {
    const cpuFor30Of = async (tasks, exitCode) => {
      const job = await world({ tasks, worker: diligent });
      const before = childrenCpu();
      await job.time([BIN, "run", "--max-iterations", "60"], exitCode);
      return childrenCpu() - before;
    };
    const ratio = await median(3, async () => (await cpuFor30Of(10_000, 4)) / (await cpuFor30Of(30, 0)));
    return `30 tasks from a file of 10,000 take ${times(ratio)} the CPU of a file of 30`;
  },

  async startup() {
    const job = await referenceJob();
    const over = (command) => median(15, async () => (await job.time([BIN, command])) - (await job.time(["-e", ""])));
    return `--help ${Math.round(await over("--help"))} ms and status ${Math.round(await over("status"))} ms over bare Node`;
  },

  verify: describeVerify,

  timed: () => describeTimedRun(true),

  untested: () => describeTimedRun(false),

  async command() {
    const commands = 20;
    const job = await world({
      tasks: 2,
      files: Object.fromEntries(Array.from({ length: 30_000 }, (_, n) => [`lib/${n % 300}/${n}.js`, `// ${n}\n`])),
      worker: ({ task, turn }) => (turn < commands ? bash(`echo ${turn}${turn % 5 ? "" : ` >> ${task}`}`) : submit()),
    });
    await job.time([BIN, "run"]);
    const calls = job.model.requests.filter(({ task }) => task === "T-2");
    const status = await median(7, () => {
      const began = performance.now();
      job.git("status", "--porcelain");
      return performance.now() - began;
    });
    return `${times((calls[commands].at - calls[0].at) / commands / status)} a git status for each command, among 30,000 files`;
  },

  async agents() {
    const agents = ["claude", "codex", "gemini"];
    install(agents);
    const counts = join(scratch, "agents.txt");
    if (runOffline([beside("agents.js"), counts, ...agents]) !== 0) throw new Error("An agent did not finish its task");
    return `tokens for the worker of one task: ${readFileSync(counts, "utf8")}`;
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
