import { expect, test } from "vitest";
import { compact, planCompaction } from "../../src/models/compaction.ts";
import { promptAtMost } from "../../src/models/prices/estimate.ts";

const picture = (width, height, data = "") => ({ label: "p", mime: "image/png", width, height, data });

test("a picture is reserved for by its pixels, not its bytes", () => {
  const reserved = (...pictures) =>
    promptAtMost({ system: "", tools: [], messages: [{ role: "user", text: "", pictures }] });
  expect(reserved(picture(1280, 800, "A".repeat(3e6)))).toBe(reserved(picture(1280, 800)));
  expect(reserved(picture(1280, 800)) - reserved()).toBeGreaterThan((1280 * 800) / 750);
  expect(reserved(picture(1280, 1600))).toBeGreaterThan(reserved(picture(1280, 800)));
});

test("compaction drops old pictures before any text", () => {
  const turn = (id) => [
    { role: "assistant", text: "", calls: [{ id, name: "read_file", arguments: "{}" }] },
    { role: "tool", callId: id, text: "words ".repeat(500), failed: false, pictures: [picture(1280, 800)] },
  ];
  const messages = [{ role: "user", text: "The task" }, ...["a", "b", "c"].flatMap(turn)];
  const shorter = compact(messages, planCompaction(messages, false));
  expect(shorter.map(({ text }) => text)).toEqual(messages.map(({ text }) => text));
  expect(shorter.filter(({ pictures }) => pictures)).toEqual([messages.at(-1)]);
});
