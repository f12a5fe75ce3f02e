import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { jetstream, jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { expect, onTestFinished, test } from "vitest";
import { Outbox } from "../../src/journal/store/outbox.ts";
import { findProgram } from "../../src/support/files.ts";
import { sabotaged } from "../kit/crash.ts";
import { fleet } from "../kit/fleet.ts";
import { KEY, project, put, scratch, task, tasks, until } from "../kit/project.ts";
import { diligent, endless, hang, on } from "../kit/replies.js";
import { webhook } from "../kit/webhook.ts";

test("each destination gets every event in order, through a hiccup, and no text can ping", async () => {
  const [steady, shaky] = [await webhook(), await webhook((tries) => (tries < 3 ? 500 : 200))];
  const prd = [task(1, { title: "<!channel> @here & co" }), task(2)];
  const p = await project({
    prd,
    worker: on("T-2", endless),
    env: { TILTH_NOTIFY_URL: `${steady.url}, ${shaky.url}` },
  });
  const { out } = await p.stops("run --max-iterations-per-task 5", "iter_cap", 3);
  expect(steady.types()).toEqual(["start", "task_done", "cap_warning", "task_failed", "stop"]);
  expect(shaky.got).toEqual(steady.got);
  expect(steady.got[1].text).toContain("&lt;!channel&gt; @\u200bhere &amp; co");
  expect(out + (await p.tilth("config")).out + execFileSync("grep", ["-rh", "", p.home])).not.toContain("private-path");
});

test("a receiver that never answers does not delay the run, and another runner delivers what is left", async () => {
  const hook = await webhook(() => undefined);
  const f = await fleet({ env: { TILTH_NOTIFY_URL: hook.url } });
  const p = await f.runner();
  const { done, seen } = p.start("run --remote origin");
  await until(() => seen.out.includes("all tasks are done"));
  p.clock.jump(3000);
  expect((await done).out).toContain("3 notifications not delivered");
  hook.status = () => 200;
  for (const _ of ["delivers", "finds nothing"]) await (await f.runner()).finishes("run --remote origin --wake");
  expect(hook.types()).toEqual(["start", "task_done", "stop"]);
});

test("a run that cannot start says so, with no cause but a remote's message", async () => {
  const hook = await webhook();
  const f = await fleet({ env: { TILTH_NOTIFY_URL: hook.url } });
  const p = await f.runner();
  put(join(f.origin, "hooks/pre-receive"), `#!/bin/sh\necho ${KEY} has expired >&2; exit 1`, 0o755);
  for (const line of ["run --max-tokens private", "run private.json", "resume private", "run --remote origin"])
    expect((await p.tilth(line)).code).not.toBe(0);
  expect(hook.got).toMatchObject(Array(4).fill({ type: "stop", reason: "config_error", started: false }));
  expect([JSON.stringify(hook.got).includes("private"), hook.got[3].text]).toEqual([
    false,
    expect.stringContaining("[secret] has expired"),
  ]);
});

test("a session that another process has locked is not a failure to start", async () => {
  const hook = await webhook();
  const p = await project({ worker: hang });
  const { done } = p.start("run");
  await until(() => p.requests().length > 0);
  expect([(await p.tilth("resume", { TILTH_NOTIFY_URL: hook.url })).code, hook.got]).toEqual([6, []]);
  p.signal("SIGINT");
  await done;
});

test("a kill between an event and its notification drops nothing", async () => {
  const hook = await webhook();
  const p = await project({ env: { TILTH_NOTIFY_URL: hook.url } });
  await sabotaged(p, "run", { KILL_BEFORE: '"type":"task_done","text"' });
  await p.finishes("resume");
  expect(hook.types()).toContain("task_done");
});

const natsServer = findProgram("nats-server", { PATH: `${process.env.PATH}:/usr/sbin` }, "/");
if (!natsServer) console.warn("Skipped the NATS test: there is no nats-server.");

test.runIf(natsServer)("JetStream gets every event once and in order, through an outage", async () => {
  const store = scratch();
  async function start(port) {
    const child = spawn(natsServer, [
      "--jetstream",
      "--store_dir",
      store,
      "--addr",
      "127.0.0.1",
      "--port",
      port,
      "--user",
      "u",
      "--pass",
      "p",
    ]);
    onTestFinished(() => child.kill("SIGKILL"));
    let log = "";
    child.stderr.on("data", (chunk) => {
      log += chunk;
    });
    await until(() => log.includes("Server is ready"));
    const bound = /connections on 127.0.0.1:(\d+)/.exec(log)[1];
    const client = await connect({ servers: `127.0.0.1:${bound}`, user: "u", pass: "p", reconnect: false });
    return { port: bound, client, stop: () => child.kill() && once(child, "exit") };
  }
  const before = await start("-1");
  await (await jetstreamManager(before.client)).streams.add({ name: "NIGHT", subjects: ["tilth.>"] });
  const p = await project({
    prd: tasks(2),
    env: { TILTH_NOTIFY_URL: `nats://u:p@127.0.0.1:${before.port}/tilth.night` },
  });
  p.script.worker = async (request) => {
    if (request.task === "T-2" && request.nth === 0) {
      await until(() => new Outbox(p.path("outbox")).queued.length === 0);
      await before.stop();
    }
    return diligent(request);
  };
  expect(await p.spawn("run").done).toMatchObject({
    code: 0,
    out: expect.stringContaining("2 notifications not delivered"),
  });

  const { client } = await start(before.port);
  expect((await p.tilth("dlq replay")).code).toBe(0);
  const stream = await jetstream(client).streams.get("NIGHT");
  const stored = await Promise.all([1, 2, 3, 4].map(async (seq) => (await stream.getMessage({ seq })).json().type));
  expect([stored, (await stream.info()).state.messages]).toEqual([["start", "task_done", "task_done", "stop"], 4]);
  await client.close();
});
