import { existsSync, readdirSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.ts";
import { openPages } from "../../src/pages/browser.ts";
import { hasBubblewrap } from "../kit/bubblewrap.ts";
import { executablePath, launch } from "../kit/chromium.js";
import { JumpingClock } from "../kit/clock.ts";
import { serve } from "../kit/model.ts";
import { countPictures } from "../kit/pictures.js";
import { project, scratch, until } from "../kit/project.ts";
import { accept, CASE, call, calls, inOrder, reject, submit, write } from "../kit/replies.js";
import { html, page, SERVER, site } from "../kit/site.ts";
import { ACCEPTS, handsIn, withAgent } from "../kit/with-agent.ts";

if (!executablePath) console.warn("Skipped the tests of pages: no Chromium is on the PATH, and CHROMIUM names none.");
if (!hasBubblewrap) console.warn("Skipped the test of pages in the sandbox: bubblewrap does not work here.");

const kinds = (p) => p.summary().tasks[0].findings.map(({ kind }) => kind);

describe.runIf(executablePath)("pages", { timeout: 300_000 }, () => {
  test("both roles and the report see the page before and after, and cleanse removes the pictures", async () => {
    const wide = `<p id=p style="width:500px"></p><script>p.textContent = "made-" + "here"</script><script>old()</script>`;
    const { options, servers } = site({
      before: "<script>old()</script>",
      pages: [],
      worker: inOrder([page(wide)], () => submit({ pages: ["/", "file:///page.html"] })),
      evaluator: inOrder([reject()], accept),
    });
    const p = await project(options);
    await p.finishes();
    for (const request of [p.requests("evaluator")[0], p.requests("worker")[2]]) {
      expect(countPictures(request)).toBe(4);
      expect(request.raw).toMatch(/made-here.*360 px.*overflows sideways by 148 px.*Not opened.*file:/);
    }
    expect([kinds(p), p.files(), servers()]).toEqual([[], ["README.md", "page.html", "prd.json", "server.js"], []]);
    expect((await p.tilth("report")).stdout).toContain("`/` was opened in a browser");

    const viewer = p.spawn("visualize --port 0");
    const live = await until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(viewer.seen.out)?.[0]);
    await p.tilth(["report", "-o", `${p.root}/report.html`]);
    const browser = await launch();
    onTestFinished(() => browser.close());
    for (const url of [`file://${p.root}/report.html`, live]) {
      const tab = await browser.newPage();
      await tab.goto(`${url}#/${p.sessions()[0]}?task=T-1`);
      const widths = () => tab.locator(".page img").evaluateAll((all) => all.map((image) => image.naturalWidth));
      await expect.poll(widths, { timeout: 30_000 }).toEqual([1280, 1280, 360, 360]);
    }

    expect(readdirSync(p.path("pictures"))).toHaveLength(4);
    p.git("merge", "--quiet", p.branch());
    await p.tilth("cleanse --yes");
    expect(existsSync(p.path("pictures"))).toBe(false);
  });

  test("a stopped app always is sent back; new errors are sent back once; nothing but the app is reached", async () => {
    const reached = [];
    const other = await serve(({ url }, response) => response.end(String(reached.push(url))));
    const body = `<img src="/gone.png"><img src="${other.url}/a"><script>new WebSocket("${other.url.replace("http", "ws")}"); basket.total()</script>`;
    const { options } = site({
      pages: ["/", `/to/${other.url}/b`],
      worker: inOrder([write("server.js", "oops()"), submit(), submit(), write("server.js", SERVER), page(body)]),
    });
    const p = await project(options);
    await p.finishes();
    expect(p.events("case_returned").map(({ why }) => why)).toEqual(["serve", "serve", "page_errors"]);
    expect(p.results()[1]).toMatch(/does not start.*oops is not defined/s);
    const [unseen, finding] = p.summary().tasks[0].findings;
    expect(unseen).toMatchObject({ kind: "page_not_seen", text: expect.stringContaining("/to/") });
    expect([finding.kind, ...finding.text.split("\n").slice(1).sort()]).toEqual([
      "page_errors",
      "- /: GET /gone.png answered 404",
      "- /: Uncaught ReferenceError: basket is not defined",
    ]);
    expect(p.requests("evaluator")[0].raw).toContain(`kept from reaching ${new URL(other.url).host}`);
    expect(reached).toEqual([]);
  });

  test.each([
    ["leads elsewhere", page('<script>location = "/login.html"</script>'), "the browser ended up at /login.html"],
    ["is transparent", write("page.html", '<!doctype html><body style="opacity:0">Hello'), "it shows nothing"],
    ["is blank", write("page.html", '<!doctype html><div id="root"></div>'), "it shows nothing"],
  ])("a page that %s goes back once, and nobody is told that it was seen", async (_, work, why) => {
    const { options } = site({ worker: inOrder([work]) });
    const p = await project({ ...options, files: { ...options.files, "login.html": html("Log in") } });
    await p.finishes();
    expect([kinds(p), p.summary().tasks[0].proof.pages_not_seen]).toEqual([["page_not_seen"], { "/": why }]);
    const { stdout } = await p.tilth("report");
    for (const text of [p.results()[1], p.requests("evaluator")[0].raw, stdout]) expect(text).toContain(why);
    expect(stdout).not.toContain("was opened in a browser");
  });

  test("a page that led elsewhere before, and that only the case names, is no finding", async () => {
    const { options } = site({ pages: [], worker: inOrder([page("New")], () => submit({ pages: ["/to//"] })) });
    const p = await project(options);
    await p.finishes();
    expect([kinds(p), p.summary().tasks[0].proof.pages_not_seen]).toEqual([
      [],
      { "/to//": "the browser ended up at /" },
    ]);
  });

  test("with --serve, the worker looks at its work before any case, and a note on the task opens the same pages", async () => {
    const look = (path) => calls(call("view_page", { path }));
    const { options, servers } = site({ worker: inOrder([page("<p>Draft</p>"), look("/"), look("//elsewhere")]) });
    const { serve: command, ...prd } = options.prd;
    const p = await project({ ...options, prd });
    await p.finishes(["run", "--serve", command]);
    expect(p.results().slice(1)).toEqual([
      expect.stringMatching(/1280 px.*Draft.*360 px/s),
      expect.stringContaining("path"),
    ]);
    expect([countPictures(p.requests("worker")[2]), p.events("case_submitted").length, servers()]).toEqual([2, 1, []]);

    p.script.worker = inOrder([page("<p>Final</p>")]);
    await p.tilth(["note", "Finish it.", "--task", "T-1"]);
    await p.finishes("resume");
    expect(p.summary().tasks.map(({ proof }) => proof.pages)).toEqual([["/"], ["/"]]);
  });

  test("an agent looks at its work by ending a turn with the page's path", async () => {
    const worker = [[{ file: "page.html", content: html("Draft") }, handsIn({ view_page: "/" })], [handsIn(CASE)]];
    const { agent, p } = await withAgent({ ...site().options, worker });
    await p.finishes("run", { TILTH_BROWSER: executablePath });
    expect(agent.worker.map(({ prompt }) => /view_page|Draft/.exec(prompt)?.[0])).toEqual(["view_page", "Draft"]);
  });

  test("a page that never yields is given up on, and the next is opened", async () => {
    const clock = new JumpingClock();
    const { url } = await serve(({ url }, response) => {
      if (url === "/late") clock.jump(60_000);
      const spins = '<script>navigator.sendBeacon("/late"); for (;;);</script>';
      response.setHeader("content-type", "text/html").end(html(url === "/spin" ? spins : ""));
    });
    const config = resolveConfig(scratch(), { PATH: process.env.PATH, TILTH_BROWSER: executablePath }, {});
    const parts = { config, clock, signal: new AbortController().signal, pictures: { add: () => "a.jpg" } };
    const views = await openPages(parts, [Number(new URL(url).port)], ["/spin", "/"]);
    const late = ["It did not finish loading in 60 s"];
    expect(views.map(({ errors }) => errors)).toEqual([late, late, [], []]);
  });

  test("a serve that never worked stops doctor and the run before any spend", async () => {
    const p = await project(site({ command: "node missing.js" }).options);
    expect((await p.stops("run", "config_error", 2)).out).toMatch(/does not start.*Cannot find module/s);
    expect(p.requests()).toEqual([]);
    expect((await p.tilth("doctor")).out).toContain("✗ pages: The app does not start");

    const silent = site({ command: "node -e 'setInterval(() => {}, 1000)'" });
    const q = await project(silent.options);
    expect((await q.stops("run --command-timeout-seconds 1", "config_error", 2)).out).toContain(
      "did not answer on port",
    );
    expect(silent.servers()).toEqual([]);
  });

  test.runIf(hasBubblewrap)("the app is served from inside an offline sandbox", async () => {
    const { options, servers } = site({ command: "touch $HOME/out; node server.js", worker: inOrder([page("New")]) });
    const p = await project(options);
    await p.finishes("run --sandbox-offline");
    expect([countPictures(p.requests("evaluator")[0]), existsSync(`${p.env.HOME}/out`), servers()]).toEqual([
      4,
      false,
      [],
    ]);
  });

  test.each([
    [true, [4, 0]],
    [false, [0]],
  ])("an agent that takes images (%s) gets them, and the text if its model refuses", async (image, counts) => {
    const refusal = [{ error: { code: -32603, message: "This model does not support image input" } }];
    const { agent, p } = await withAgent({
      ...site().options,
      worker: [[{ file: "page.html", content: html("New") }, handsIn(CASE)]],
      evaluator: image ? [refusal, ACCEPTS] : [ACCEPTS],
    });
    const SCRIPTED_AGENT = JSON.stringify({ hello: { agentCapabilities: { promptCapabilities: { image } } } });
    await p.finishes("run", { SCRIPTED_AGENT, TILTH_BROWSER: executablePath });
    expect(agent.evaluator.map(({ images }) => images)).toEqual(counts);
    expect(agent.evaluator.at(-1).prompt).toContain('heading "Shop"');
  });

  test.each(["SIGTERM", "SIGKILL"])("%s in the middle of a look ends the server and the browser", async (signal) => {
    const { options, servers, browsers } = site({ pages: ["/hang"], worker: inOrder([page("New")]) });
    const p = await project(options);
    const { child, seen, done } = p.spawn("run");
    const ofThisRun = () => browsers().find((line) => line.trim().split(/\s+/)[1] === String(child.pid));
    await expect.poll(() => seen.out, { timeout: 120_000 }).toContain("case:");
    const [browser] = (await until(ofThisRun)).trim().split(/\s+/);
    expect(servers()).not.toEqual([]);
    child.kill(signal);
    await done;
    await until(() => servers().length === 0 && !browsers().some((line) => line.trim().startsWith(`${browser} `)));
  });
});
