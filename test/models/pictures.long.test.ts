import { expect, test } from "vitest";
import { countPictures, png } from "../kit/pictures.js";
import { project } from "../kit/project.ts";
import { call, calls, inOrder, read, refuse, write } from "../kit/replies.js";

const files = { "a.png": png(), "b.png": png(2, 2) };
const data = files["a.png"].toString("base64");
const url = `data:image/png;base64,${data}`;
const readAll = (...paths) => calls(...paths.map((path) => call("read_file", { path })));
const text = (type) => ({ type, text: expect.stringContaining("a.png") });

test.each([
  [
    "openai-compatible",
    ({ messages }) => messages.slice(-3),
    [
      { role: "tool", content: expect.stringContaining("1 × 1 pixels") },
      { role: "tool", content: "A project.\n" },
      { role: "user", content: [{ type: "text" }, text("text"), { type: "image_url", image_url: { url } }] },
    ],
  ],
  [
    "anthropic",
    ({ messages }) => messages.at(-1).content[0].content,
    [text("text"), text("text"), { type: "image", source: { type: "base64", media_type: "image/png", data } }],
  ],
  [
    "openai",
    ({ input }) => input.at(-2).output,
    [text("input_text"), text("input_text"), { type: "input_image", image_url: url }],
  ],
])("%s carries a picture that was read, and the journal does not", async (TILTH_PROVIDER, partOf, expected) => {
  const worker = inOrder([readAll("a.png", "README.md"), write("a.txt")]);
  const p = await project({ files, worker, env: { TILTH_PROVIDER } });
  await p.finishes();
  expect(partOf(p.requests("worker")[1].body)).toMatchObject(expected);
  expect(JSON.stringify(p.events())).not.toContain(data);
});

test("read_file knows a picture by its content, and refuses one that is damaged or too large", async () => {
  const hex = (digits) => Buffer.from(digits.replaceAll(" ", ""), "hex");
  const kinds = {
    "jpeg.png": hex(
      "ffd8 ffe0 0010 4a46494600 0101 00 0001 0001 0000 ffc0 0011 08 0002 0003 03 012200 021101 031101 ffd9",
    ),
    gif: hex("474946383961 0300 0200 000000 3b"),
    webp: hex("52494646 16000000 57454250 56503858 0a000000 00000000 020000 010000"),
    "cut.png": png().subarray(0, 10),
    "wide.png": png(8001, 1),
    "heavy.png": png(1, 1, 3_750_000),
  };
  const p = await project({ files: kinds, worker: inOrder([readAll(...Object.keys(kinds)), write("a.txt")]) });
  await p.finishes();
  expect(p.requests("worker")[1].raw.match(/(?<=data:image\/)\w+/g)).toEqual(["jpeg", "gif", "webp"]);
  expect(p.results().slice(0, 6)).toEqual(
    ["3 × 2", "3 × 2", "3 × 2", "damaged", "Make a copy", "Make a copy"].map((words) => expect.stringContaining(words)),
  );
});

test.each([
  [404, "No endpoints found that support image input", [0, 1, 0, 0, 0]],
  [500, "image input is not supported - hint: you may need to provide the mmproj", [0, 1, 0, 0, 0]],
  [400, "messages[3].content must be a string", [0, 1, 0, 0, 0]],
  [400, "Could not process image", [0, 1, 0, 1, 1]],
])("after %i %s, the model gets the text", async (status, message, counts) => {
  const turns = [read("a.png"), read("b.png"), write("a.txt")];
  const worker = (request) =>
    request.raw.includes(data) ? refuse(status, { message }) : inOrder(turns)({ ...request, nth: request.turn });
  const p = await project({ files, worker });
  expect((await p.finishes()).out).toContain("refused a picture");
  expect(p.requests("worker").map(countPictures)).toEqual(counts);
  expect(p.results()[0]).toMatch(/1 × 1 pixels.*left out/s);
});

test("a request never has more than 20 pictures", async () => {
  const worker = inOrder([readAll(...Array(15).fill("a.png")), readAll(...Array(25).fill("b.png")), write("a.txt")]);
  const p = await project({ files, worker });
  await p.finishes();
  expect(p.requests("worker").map(countPictures)).toEqual([0, 15, 20, 20]);
});
