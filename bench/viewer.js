import { once } from "node:events";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { executablePath, launch } from "../test/kit/chromium.js";
import { BIN } from "./world.js";

const EVENTS = 50_000;

/** Repeats a finished job's tasks under new ids until its journal has enough events. */
function lengthen(journal) {
  const events = readFileSync(journal, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const work = events.filter(({ task }) => task);
  const copies = Array.from({ length: Math.ceil(EVENTS / work.length) }, (_, copy) =>
    work.map((event) => ({ ...event, task: `${event.task}.${copy}` })),
  ).flat();
  const tasks = [...new Set(copies.map(({ task }) => task))].map((id) => ({ id, title: id, status: "pending" }));
  const all = [...events.slice(0, 2), { type: "tasks_listed", tasks }, ...copies, events.at(-1)];
  const stamp = (index) => ({ seq: index + 1, at: new Date(Date.parse(events[0].at) + index).toISOString() });
  writeFileSync(journal, all.map((event, index) => `${JSON.stringify({ ...event, ...stamp(index) })}\n`).join(""));
  return { tasks: tasks.length, next: stamp(all.length) };
}

/** Milliseconds to the first screen of a long journal, and for a new event to show. Undefined without a browser. */
export async function viewerTimes(job) {
  if (!executablePath) return undefined;
  const { next } = lengthen(job.journal());
  const report = join(job.root, "report.html");
  await job.time([BIN, "report", "-o", report]);
  const server = job.start([BIN, "visualize", job.journal().split("/").at(-2), "--port", "0"]);
  const [address] = String((await once(server.stdout, "data"))[0]).split("\n");
  const browser = await launch();
  const page = await browser.newPage();
  const untilShown = async (text, act) => {
    const began = performance.now();
    await act();
    await page.waitForFunction((text) => document.querySelector("#app")?.textContent.includes(text), text);
    return performance.now() - began;
  };
  try {
    const file = await untilShown("All tasks are done", () => page.goto(`file://${report}`, { waitUntil: "commit" }));
    await page.goto("about:blank");
    const live = await untilShown("All tasks are done", () => page.goto(address, { waitUntil: "commit" }));
    await page.getByText("Loading events").waitFor({ state: "detached" });
    const event = { ...next, type: "stopped", stop: { reason: "cancelled", message: "a new event" } };
    return {
      file,
      live,
      event: await untilShown("a new event", () => appendFileSync(job.journal(), `${JSON.stringify(event)}\n`)),
    };
  } finally {
    server.kill();
    await browser.close();
  }
}
