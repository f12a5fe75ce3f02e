import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { executablePath, launch } from "../kit/chromium.js";
import { sabotaged } from "../kit/crash.ts";
import { fleet } from "../kit/fleet.ts";
import { project, task, tasks, until } from "../kit/project.ts";
import { withProof } from "../kit/proved.ts";
import { accept, bash, diligent, endless, inOrder, on, refuse, reject, submit, write } from "../kit/replies.js";
import { visualize } from "../kit/viewer.ts";

const HOSTILE = '</script><!--<img src=x onerror="window.pwned=1">';

/** T-1 is done after a retry, a red check and a rejection; T-2 is done; T-3 has hit its cap. */
async function eventfulNight() {
  const first = inOrder([
    refuse(500),
    { ...bash("seq 1 500; echo needle-$((20+3))"), fields: { reasoning: "private musing" } },
    submit(),
    write("T-1.html", HOSTILE),
    submit({ uncertainties: [HOSTILE] }),
    submit({ uncertainties: [HOSTILE] }),
  ]);
  const worker = (request) => ({ "T-1": first, "T-2": diligent, "T-3": endless })[request.task](request);
  const prd = [task(1, { title: HOSTILE, checks: ["ls T-1.html"] }), task(2), task(3), task(4)];
  const p = await project({
    prd,
    worker,
    evaluator: (request) => (request.task === "T-1" && request.nth === 0 ? reject("Mind the edge") : accept()),
  });
  await p.stops("run --max-iterations-per-task 8 --worker-price 3/15", "iter_cap", 3);
  return p;
}

if (!executablePath) console.warn("Skipped the viewer's browser tests: there is no Chromium.");

describe.runIf(executablePath)("in a browser", () => {
  let browser;
  beforeAll(async () => {
    browser = await launch();
  }, 60_000);
  afterAll(() => browser.close(), 60_000);

  async function open(url, options) {
    const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    const complaints = [];
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("console", (message) => message.text().includes("Content Security") && complaints.push(message.text()));
    onTestFinished(async () => {
      expect([complaints, await page.evaluate("window.pwned")]).toEqual([[], undefined]);
      await page.close();
    });
    await page.goto(url);
    const sees = (text) => page.getByText(text).first().waitFor();
    return { page, sees, follow: (name) => page.getByRole("link", { name }).first().click() };
  }

  async function report(p) {
    await p.tilth(["report", "-o", join(p.root, "report.html")]);
    return `file://${p.root}/report.html`;
  }
  const live = async (p) => `${(await visualize(p)).url}/#/${p.sessions()[0]}`;

  test.each([
    ["the live page", live],
    ["the report", report],
  ])("%s leads from the outcome to any prompt, command or verdict", async (_, locate) => {
    const p = await eventfulNight();
    const { page, sees, follow } = await open(await locate(p));
    await sees("Stopped at T-3 by the iteration cap");
    expect(await page.getByLabel("The worker's doubts").innerText()).toContain(`T-1, uncertain: ${HOSTILE}`);
    expect(await page.locator(".meter.bit").innerText()).toMatch(/iterations.*100\.0%/s);
    await page.getByRole("button", { name: "Copy" }).click();
    await sees("Copied");
    expect(await page.evaluate("navigator.clipboard.readText()")).toBe(p.summary().next);
    await page.locator(".bar .mark.retry").waitFor();
    await until(async () => (await page.locator("canvas").count()) === 2);

    await follow("See the task");
    await sees("worker->write_file");
    await follow("diff");
    await sees("T-3-draft-7.txt");

    await follow(/T-1/);
    await sees("Mind the edge");
    expect(await page.locator(".criteria").innerText()).toMatch(/It works\s+the file/);
    await follow("diff");
    await sees(`+${HOSTILE}`);
    await follow("checks");
    await sees("No such file");
    await follow("conversation");
    await sees("Reasoning");
    expect(await page.getByText("private musing").count()).toBe(0);
    await page.getByText("Reasoning").click();
    await sees("private musing");

    await page.keyboard.press("/");
    await page.keyboard.type("NEEDLE-23");
    await page.locator(".hits a").first().press("Enter");
    await until(async () => (await page.locator(".event.linked").innerText()).includes("499"));
    await page.reload();
    await page.locator(".event.linked").waitFor();
    await page.getByLabel("Problems only").check();
    await until(async () => (await page.locator(".task").count()) === 2);
  });

  test("findings come first, and lead to their task's proof and criteria", async () => {
    const p = await withProof([{ kind: "old_tests", text: `The old tests fail ${HOSTILE}\nexpected 90`, paths: [] }]);
    const { page, sees } = await open(await report(p));
    const findings = page.getByRole("region", { name: "Needs a human" });
    expect(await findings.innerText()).toContain(HOSTILE);
    await sees("expected 90");
    await findings.getByRole("link").click();
    await sees("`npm test` passes on a clean checkout");
    await sees("Only the worker's claim");
  });

  test("it fits a phone, and follows a dark scheme", async () => {
    const { page, sees } = await open(`${await report(await eventfulNight())}#/?task=T-1&tab=conversation`, {
      viewport: { width: 360, height: 700 },
      colorScheme: "dark",
    });
    await sees("Reasoning");
    expect(
      await page.evaluate("[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]"),
    ).toEqual([360, "rgb(21, 22, 20)"]);
  });

  test("it lists a session as it starts, follows it, and outlives its server", async () => {
    let proceed;
    const held = new Promise((resolve) => {
      proceed = resolve;
    });
    const p = await project({ prd: tasks(2), worker: on("T-2", (request) => held.then(() => diligent(request))) });
    const server = await visualize(p);
    const { sees, follow } = await open(server.url);
    await sees("No session yet");
    const { done } = p.start("run");
    await follow(/running/);
    await sees("1 of 2");
    await server.stop();
    await sees("The server is not answering");
    proceed();
    await done;
    await visualize(p, new URL(server.url).port);
    await sees("All tasks are done");
  });

  test("a run of chosen tasks does not say that all are done", async () => {
    const p = await project({ prd: tasks(2) });
    await p.finishes("run --only T-1");
    await (await open(await live(p))).sees("The chosen tasks are done; others are left");
  });

  test("a crashed session, and one from another machine, say what they are", async () => {
    const f = await fleet({ worker: endless });
    await (await f.runner()).stops("run --remote origin --max-iterations-per-task 1", "iter_cap", 3);
    const p = await f.runner();
    await sabotaged(p, "resume --remote origin", { KILL_BEFORE: '"type":"tool_ran"' });
    const { page, sees } = await open(`${await live(p)}?task=T-1`);
    await sees("The process ended without a stop");
    await sees("its transcript stayed there");
    await page.locator(".bar .mark.resume").waitFor();
  });
});
