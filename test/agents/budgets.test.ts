import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { PromptSizes, piecesOf } from "../../src/agents/gateway/prompt-sizes.ts";

test("a prompt is estimated from the count of the call that it continues, and an image not by its bytes", () => {
  const sizes = new PromptSizes();
  const first = { text: "word ".repeat(20_000) };
  sizes.learn("m", piecesOf({ messages: [{ ...first, cache_control: {} }] }), 20_000);
  const next = piecesOf({ messages: [first, { type: "image", source: { data: "7".repeat(1e6) } }] });
  expect([sizes.atMost("m", next), sizes.atMost("other", next)].map((n) => Math.round(n / 1000))).toEqual([30, 60]);
});

test("a PDF is estimated by its pages, also where their entries are compressed", () => {
  const page = "<</Type /Page>>";
  const packed = ["<</Type/Pages>><</Type/ObjStm/N 3>>stream\n", deflateSync(page.repeat(3)), "\nendstream"];
  const thousands = (parts) => {
    const data = Buffer.concat([...parts, "x".repeat(1e6)].map((part) => Buffer.from(part))).toString("base64");
    const messages = [{ content: [{ type: "document", source: { type: "base64", data } }] }];
    const input = [{ type: "input_file", file_data: `data:application/pdf;base64,${data}` }];
    return [{ messages }, { input }].map((body) => Math.round(new PromptSizes().atMost("m", piecesOf(body)) / 1000));
  };
  expect([[page], packed, []].flatMap(thousands)).toEqual([8, 8, 24, 24, 80, 80]);
});
