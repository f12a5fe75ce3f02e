import { expect, test } from "vitest";
import { OUTBOX_LIMIT, Outbox } from "../../src/journal/store/outbox.ts";
import { payloadFor } from "../../src/outputs/notify/chat.ts";
import { destinationsFor } from "../../src/outputs/notify/destinations.ts";
import { Notifier } from "../../src/outputs/notify/notifier.ts";
import { JumpingClock } from "../kit/clock.ts";
import { serve } from "../kit/model.ts";
import { project, scratch, until } from "../kit/project.ts";
import { webhook } from "../kit/webhook.ts";

const letter = (id) => ({ id: `n${String(id).padStart(5, "0")}`, type: "start", text: "" });

test("three failures make a dead letter, which dlq lists and replays in order under the same id", async () => {
  const hook = await webhook(() => 503);
  const p = await project({ env: { TILTH_NOTIFY_URL: hook.url } });
  await p.finishes();
  const listed = JSON.parse((await p.tilth("dlq list --json")).stdout);
  expect([listed.map(({ state }) => state), hook.tries]).toEqual([["dead", "queued", "queued"], 5]);
  expect((await p.tilth("dlq replay")).code).toBe(5);
  hook.status = () => 200;
  expect([(await p.tilth("dlq replay")).code, hook.got.map(({ id }) => id)]).toEqual([0, listed.map(({ id }) => id)]);
  expect((await p.tilth("dlq list")).out).toContain("Nothing is undelivered");
});

test.each([
  ["seconds", () => "120"],
  ["a date", (now) => new Date(now + 120_000).toUTCString()],
])("Retry-After in %s is waited out, and makes no dead letter", async (_, retryAfter) => {
  const [clock, outbox, times] = [new JumpingClock(), new Outbox(scratch()), []];
  const { url } = await serve((_, response) => {
    const busy = times.push(clock.now()) <= 3;
    response.writeHead(busy ? 429 : 200, { "retry-after": retryAfter(clock.now()) }).end();
  });
  const jumping = {
    ...clock,
    alarm: (ms, ring) => {
      clock.jump(ms);
      return clock.alarm(0, ring);
    },
  };
  new Notifier(outbox, destinationsFor([url], {}), jumping, () => {}).post(letter(1));
  await until(() => outbox.queued.length === 0);
  expect(times[3] - times[0]).toBeGreaterThan(3 * 118_000);
});

test("Discord and Teams each get their own form, in which text stays text", () => {
  const notification = { ...letter(1), text: `all_done &lt;b&gt; [a](b)\n# ${"x".repeat(3000)}` };
  const sent = (path) => payloadFor(new URL(path, "https://chat.test"), notification);
  const { content, allowed_mentions } = sent("/api/webhooks/1/abc?thread_id=2");
  expect([content.slice(0, 26), content.length, allowed_mentions]).toEqual([
    "all_done \\<b> \\[a\\](b)\n\\# ",
    2000,
    { parse: [] },
  ]);
  const { type, attachments } = sent(
    "/powerautomate/automations/direct/workflows/1a/triggers/manual/paths/invoke?sig=x",
  );
  expect([type, attachments[0].content.body[0].inlines]).toEqual([
    "message",
    [{ type: "TextRun", text: "all_done <b> [a](b)" }],
  ]);
  expect(sent("/services/T1/B2/abc")).toBe(notification);
});

test("a full queue sheds its oldest, and says so", () => {
  const [folder, warnings] = [scratch(), []];
  const courier = new Notifier(new Outbox(folder), [], new JumpingClock(), (text) => warnings.push(text));
  for (let id = 0; id <= OUTBOX_LIMIT; id++) courier.post(letter(id));
  const { queued: letters } = new Outbox(folder);
  expect([letters.length, letters[0].notification.id, warnings]).toEqual([
    OUTBOX_LIMIT,
    "n00001",
    [expect.stringContaining("oldest")],
  ]);
});
