import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { UserError } from "../../src/support/errors.ts";
import { inRunOrder } from "../../src/tasks/order.ts";
import { ROOT } from "../kit/project.ts";
import { read, tasksIn, ticked } from "../kit/task-files.ts";

describe("seeded properties", () => {
  const SEEDED = { seed: 20261220, numRuns: 300 };
  const example = readFileSync(join(ROOT, "prd.example.json"), "utf8");

  test("the reader never crashes", () => {
    const key = fc.constantFrom(
      "tasks",
      "phases",
      "master",
      "id",
      "title",
      "passes",
      "status",
      "dependsOn",
      "limits",
      "requires",
      "steps",
      "priority",
      "checks",
      "__proto__",
      "toString",
    );
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 5, depthSize: "max" },
        fc.jsonValue({ maxDepth: 0 }),
        fc.array(tie("tree"), { maxLength: 3 }),
        fc.dictionary(key, tie("tree"), { maxKeys: 4 }),
      ),
    }));
    const damaged = fc
      .tuple(fc.nat(example.length), fc.nat(40), fc.string())
      .map(([at, cut, text]) => example.slice(0, at) + text + example.slice(at + cut));
    const markdown = fc
      .array(fc.constantFrom("- [ ] a", "  - [x] b", "```", "# h", "", "<!--", "- []", "["))
      .map((lines) => lines.join("\n"));
    fc.assert(
      fc.property(
        fc.oneof(
          tree.map((value) => JSON.stringify(value)),
          tree.map((value) => JSON.stringify([value])),
          damaged,
          markdown,
          fc.uint8Array().map(Buffer.from),
        ),
        (content) => {
          try {
            expect(inRunOrder(tasksIn(content)).every(({ id }) => id)).toBe(true);
          } catch (error) {
            expect(error).toBeInstanceOf(UserError);
          }
        },
      ),
      { ...SEEDED, numRuns: 4000 },
    );
  });

  test("however a file was saved, it reads the same, and marking a task done changes only the flag", () => {
    const flag = fc.constantFrom(["passes", false, true], ["complete", "false", "true"], ["Status", "pending", "done"]);
    const encode = fc.constantFrom(
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
      (text) => Buffer.from(text, "utf16le").swap16(),
      (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1"),
    );
    const dress = fc.subarray([
      (text) => `// "passes": false\n${text}`,
      (text) => text.replace(/\]\s*\}$/, ",]}"),
      (text) => `Here:\n\`\`\`json\n${text}\n\`\`\`\n`,
      (text) => text.replaceAll("\n", "\r\n"),
    ]);
    fc.assert(
      fc.property(
        flag,
        encode,
        dress,
        fc.constantFrom(0, 2, "\t"),
        fc.nat(2),
        ([key, open, done], toBytes, changes, indent, index) => {
          const file = (doneAt) => ({
            userStories: [0, 1, 2].map((n) => ({
              title: `Café €${n}`,
              [key]: n === doneAt ? done : open,
              notes: "false",
            })),
          });
          const saved = (doneAt) =>
            toBytes(changes.reduce((text, change) => change(text), JSON.stringify(file(doneAt), null, indent)));
          expect(read(saved()).plan).toEqual(read(file()).plan);
          expect(ticked(saved(), index)).toEqual(saved(index));
        },
      ),
      SEEDED,
    );
  });
});
