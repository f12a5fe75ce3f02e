import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { shortenedForHistory, withoutExcessCalls } from "../../src/crew/long-replies.ts";
import { project, tasks } from "../kit/project.ts";
import { accept, bash, CASE, call, calls, inOrder, read, reject, write } from "../kit/replies.js";
import { brief } from "../kit/requests.ts";

describe("a turn", () => {
  test("runs its tools in order and its case last, and answers every call", async () => {
    const turn = calls(
      call("submit_case", CASE),
      call("write_file", { path: "a", content: "1" }),
      call("bash", { command: "cp a b" }),
      call("submit_case", CASE),
    );
    const p = await project({ worker: inOrder([turn]), evaluator: inOrder([reject()], accept) });
    await p.finishes();
    expect(brief(p)).toContain("+++ b/b");
    expect(p.results()).toHaveLength(4);
  });

  test("that is absurdly long is carried out, but not stored or sent again whole", async () => {
    const p = await project({
      worker: inOrder([write("big", "word\n".repeat(200_000)), bash("grep -c '' big; rm big; touch a")]),
    });
    await p.finishes();
    expect(p.results()[1].trim()).toBe("200000");
    expect(Math.max(p.requests("worker").at(-1).raw.length, statSync(p.path("events.jsonl")).size)).toBeLessThan(
      100_000,
    );

    const [text, signed] = [
      "word ".repeat(200_000),
      { type: "thinking", thinking: "x".repeat(150_000), signature: "s" },
    ];
    const stored = shortenedForHistory({
      role: "assistant",
      text,
      reasoning: text,
      calls: [],
      native: [signed, { type: "text", text }],
    });
    expect([stored.native[0], JSON.stringify(stored).length < 250_000]).toEqual([signed, true]);
    expect(withoutExcessCalls({ text: "", calls: Array(205).fill({}) }).text).toContain("5 further calls");
  });

  test.each([read(".env.local"), bash("cat .env.local")])(
    "cannot write the mask once it has stood for a value (%#)",
    async (look) => {
      const p = await project({
        env: { DB_PASSWORD: "correct-horse-9" },
        worker: inOrder([
          bash("echo correct-horse-$((4+5)) > .env.local; echo 'keys[secret]' > old.js"),
          write("new.js", "keys[secret]"),
          look,
          write("a.txt", "password=[secret]"),
          write("[secret]/a.txt"),
          write("a.txt", "[secret 0a1b]"),
          bash("mkdir '[secret]'"),
          write("old.js", "keys[secret] = 1"),
          bash("rm .env.local"),
        ]),
      });
      await p.finishes();
      expect(
        p
          .results()
          .slice(1, 8)
          .map((text) => text.includes("hidden from you")),
      ).toEqual([false, false, true, true, true, true, false]);
    },
  );

  test("is told a bounded window of the other tasks, and what the last ones did", async () => {
    const p = await project({
      prd: tasks(30, { description: "A long body." }).map((one, index) =>
        index < 14 || index > 15 ? { ...one, status: "done" } : one,
      ),
    });
    await p.finishes();
    const opening = p.requests("worker", "T-16")[0].body.messages[1].content;
    expect(opening.match(/^- T-\d+: Task/gm)).toHaveLength(10);
    expect(opening.match(/A long body/g)).toHaveLength(1);
    expect(opening).toMatch(/T-15 \(\w+\): Did the work\./);
  });
});
