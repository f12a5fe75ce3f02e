import { describe, expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { inOrder, submit, write } from "../kit/replies.js";
import { script } from "../kit/repository.ts";

describe("hooks and signing", () => {
  test("pre-commit runs before the review, so that a formatter's changes are reviewed", async () => {
    const p = await project({ worker: inOrder([write("a", "rough\n"), submit(), write("ok")]) });
    p.put(
      ".git/hooks/pre-commit",
      script("git diff --cached --name-only | grep -qx ok || { echo complaint; exit 1; }; echo smooth > a"),
      0o755,
    );
    await p.finishes();
    expect(p.results()[1]).toContain("complaint");
    expect([p.requests("evaluator").map(({ raw }) => raw.includes("+smooth")), p.show("a")]).toEqual([
      [true],
      "smooth",
    ]);
  });
});
