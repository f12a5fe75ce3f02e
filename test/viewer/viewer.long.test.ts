import { execSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { executablePath, launch } from "../kit/chromium.js";
import { sabotaged } from "../kit/crash.ts";
import { firefoxPath, launchFirefox } from "../kit/firefox.js";
import { fleet } from "../kit/fleet.ts";
import { project, ROOT, task, tasks, until } from "../kit/project.ts";
import { withProof } from "../kit/proved.ts";
import {
  accept,
  bash,
  diligent,
  endless,
  inOrder,
  on,
  refuse,
  reject,
  submit,
  verdict,
  write,
} from "../kit/replies.js";
import { page as showing, site } from "../kit/site.ts";
import { visualize } from "../kit/viewer.ts";
import { calls, WORKS, withAgent } from "../kit/with-agent.ts";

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

const BROWSERS = [
  { name: "Chromium", path: executablePath, launch, options: { permissions: ["clipboard-read", "clipboard-write"] } },
  { name: "Firefox", path: firefoxPath, launch: launchFirefox },
].filter(({ name, path }) => path || console.warn(`Skipped the viewer's tests in ${name}, which is not installed.`));

describe.each(BROWSERS)("in $name", ({ name, launch, options: usual }) => {
  let browser;
  beforeAll(async () => {
    browser = await launch();
  }, 60_000);
  afterAll(() => browser.close(), 60_000);

  async function open(url, options) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, ...usual, ...options });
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
    expect(await page.locator(".meter.reached").innerText()).toMatch(/iterations.*100\.0%/s);
    await page.getByRole("button", { name: "Copy" }).first().click();
    await sees("Copied");
    // Firefox lets no page read the clipboard unasked.
    if (name === "Chromium")
      expect(await page.evaluate("navigator.clipboard.readText()")).toBe(`${p.summary().next} --home ${p.home}`);
    await page.locator(".bar .mark.retry").waitFor();
    await until(async () => (await page.locator("canvas").count()) === 2);

    await follow("T-3");
    await sees("worker->write_file");
    await follow("diff");
    await sees("T-3-draft-7.txt");

    await follow(/T-1 .*script/);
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

  test.runIf(name === "Chromium")("it fits a phone, and follows a dark scheme", async () => {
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

  test("the first screen has the outcome, the cost and a command that works anywhere, however much is found", async () => {
    const long = Array.from({ length: 30 }, (_, n) => ({
      kind: "old_tests",
      text: `${n} ${"word ".repeat(90)}`,
      paths: [],
    }));
    const p = await withProof(long);
    const { page, sees } = await open(await live(p));
    const merge = page.locator(".command code", { hasText: " merge " });
    for (const part of [page.locator("h1"), page.locator(".figures"), merge]) {
      const { y, height } = await part.boundingBox();
      expect(y + height).toBeLessThan(720);
    }
    const paste = (command) =>
      execSync(command.replace(/^tilth/, `node ${ROOT}bin/tilth.js`), {
        cwd: p.root,
        env: { PATH: p.env.PATH, HOME: p.root },
      });
    expect(String(paste(await page.locator(".note .command code").first().innerText()))).toContain("T-1 done");
    paste(await merge.innerText());
    await sees("is merged into main");
    expect(await merge.count()).toBe(0);
  });

  test.each([
    ["the live page", live],
    ["the report", report],
  ])("%s finds a file's tasks, and shows each commit's own diff and plain output", async (_, locate) => {
    const unverified = { criterion: "It works", met: true, verified: false, evidence: "Needs a phone" };
    const worker = on("T-2", inOrder([bash("seq 1 9000 > cart.js; printf '\\033[31mscarlet\\033[0m'"), submit()]));
    const p = await project({
      prd: [task(1), task(2), task(3, { description: "Tidy cart.js." }), task(4)],
      files: { "cart.js": "old\n" },
      worker,
      evaluator: ({ task }) => (task === "T-1" ? verdict({ verdict: "accept", criteria: [unverified] }) : accept()),
    });
    await p.finishes("run --only T-1 --only T-2");
    const { page, sees, follow } = await open(await locate(p));
    await page.getByRole("searchbox").fill("cart.js");
    await sees("T-3 · task");
    const found = await page.locator(".hits .label").allInnerTexts();
    expect([...new Set(found.map((label) => label.slice(0, 3)))]).toEqual(["T-2", "T-3"]);

    await follow(/T-2 · changed/);
    await sees("+9000 −1");
    await sees("The diff is cut");
    await follow("conversation");
    await page.locator(".event.tool", { hasText: "scarlet" }).waitFor();
    expect(await page.locator("body").innerText()).not.toContain("\x1b");

    await page.getByRole("searchbox").fill("");
    await page.getByLabel("Problems only").check();
    await follow(/T-1 .*finding/);
    await follow("conversation");
    await page.locator(".event.problem", { hasText: "Needs a phone" }).waitFor();
  });

  test("a running session says what each task does, keeps the focus, and a report of it says when it was made", async () => {
    const steps = [];
    const held = (reply) => (request) => new Promise((resolve) => steps.push(() => resolve(reply(request))));
    const p = await project({ prd: tasks(4), evaluator: held(accept) });
    const { done } = p.start("run");
    await until(() => steps.length === 1);
    const { page, sees } = await open(await live(p));
    await sees("in review");
    const link = page.getByLabel("Latest events").getByRole("link").first();
    const target = await link.getAttribute("href");
    await link.focus();
    for (const count of [2, 3, 4]) {
      steps.at(-1)();
      await until(() => steps.length === count);
    }
    await sees("3 of 4");
    expect(await page.evaluate("document.activeElement.getAttribute('href')")).toBe(target);
    await page.keyboard.press("Enter");
    await page.locator(".task.open .event.linked").waitFor();

    await (await open(await report(p))).sees("Unfinished when this report was made, at ");
    steps.at(-1)();
    await done;
  });

  test("a coding agent's tools, case and commit can be read", async () => {
    const { p } = await withAgent({ worker: [[...calls("1", "execute", { command: "make cart" }), ...WORKS]] });
    await p.finishes();
    const { sees, follow } = await open(`${await live(p)}?task=T-1`);
    await sees("Did the work.");
    await follow("conversation");
    await sees("make cart");
    await sees("its output");
    await follow("diff");
    await sees("work.txt");
  });

  test.runIf(executablePath)(
    "a page's pictures wait for a server that is away, and can be enlarged side by side",
    async () => {
      const p = await project(site({ worker: inOrder([showing("<p>Sale</p>"), submit()]) }).options);
      await p.finishes();
      const server = await visualize(p);
      const { page, sees, follow } = await open(`${server.url}/#/${p.sessions()[0]}`);
      await sees("All tasks are done");
      await server.stop();
      await follow(/T-1 .*Task 1/);
      await sees("The server is not answering");
      await visualize(p, new URL(server.url).port);
      const small = page.getByRole("button", { name: /^After/ }).first();
      const { width } = await small.boundingBox();
      await small.click();
      const large = page.getByRole("dialog").getByRole("img");
      await until(async () => (await large.count()) === 2);
      const [before, after] = [await large.first().boundingBox(), await large.last().boundingBox()];
      expect([before.x < after.x, after.width > width]).toEqual([true, true]);
      await page.getByRole("button", { name: "Close" }).click();
      await page.getByRole("dialog").waitFor({ state: "detached" });
    },
  );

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
    await sees("The process was killed or crashed");
    await sees("its transcript stayed there");
    await page.locator(".bar .mark.resume").waitFor();
  });
});
