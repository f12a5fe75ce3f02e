import { describe, expect, test } from "vitest";
import { Capture } from "../../src/shell/capture.ts";
import { Secrets } from "../../src/support/secrets.ts";
import { project, task } from "../kit/project.ts";
import { bash, inOrder, write } from "../kit/replies.js";

describe("a command", () => {
  test("keeps only the ends of a flood, and no part of a secret at the cut", () => {
    const [capture, secrets] = [new Capture(), new Secrets()];
    secrets.add("hunter2-hunter2");
    capture.add(Buffer.from("first hunt"));
    for (let i = 0; i < 30_000; i++) capture.add(Buffer.from(" hunter2-hunter2".repeat(65)).subarray(5, 1029));
    capture.add(Buffer.from("er2-hunter2 last"));
    let kept = "";
    const { text } = capture.finish(secrets, (output) => {
      kept = output;
      return "/kept.log";
    });
    expect(text).toMatch(/^first .*last\n\[10 MB .* in \/kept.log /s);
    expect([kept.length < 10 * 2 ** 20, kept.includes("30,720,026 bytes"), /hun|r2/.test(kept)]).toEqual([
      true,
      true,
      false,
    ]);
  });

  test("gets only the secrets that its task requires, and they are masked", async () => {
    const env = {
      A_TOKEN: "granted-value",
      B_PASSWORD: "withheld-value",
      DB: "postgres://u:withheld-too@h/d",
      COLOUR: "blue",
    };
    const p = await project({
      env,
      prd: [task(1, { requires: { env: ["A_TOKEN", "TILTH_API_KEY"] } }), task(2)],
      worker: inOrder([bash('echo "$A_TOKEN|$B_PASSWORD|$DB|$TILTH_API_KEY|$COLOUR"; touch $$')]),
    });
    await p.finishes();
    expect([p.results("T-1")[0], p.results("T-2")[0]]).toEqual(["[secret]||||blue", "||||blue"]);
  });

  test("that the command filter refuses is not run at all, and the worker is told why", async () => {
    const p = await project({ worker: inOrder([bash("touch ran; git checkout main"), write("a")]) });
    await p.finishes();
    expect([p.results()[0], p.files().includes("ran")]).toEqual([
      expect.stringMatching(/^Refused by the command filter.*git checkout is not allowed/),
      false,
    ]);
  });
});
