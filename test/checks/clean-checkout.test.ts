import { expect, test } from "vitest";
import { bash, inOrder, submit } from "../kit/replies.js";
import { till } from "../kit/till.ts";

test("--protect and the file's list send back an edit, a rename and a new file", async () => {
  const worker = inOrder([
    bash("echo more >> README.md; mv test/add.test.sh test/sum.test.sh; touch src/key.pem free"),
    submit(),
    bash("git checkout HEAD README.md; mv test/sum.test.sh test/add.test.sh; rm src/key.pem"),
  ]);
  const p = await till({ prd: { protect: ["test/add.*"] }, worker });
  await p.finishes("run --protect README.md --protect *.pem");
  expect(p.results()[1].match(/(?<=^- ).*/gm)).toEqual(["README.md", "src/key.pem", "test/add.test.sh"]);
  expect(p.git("diff", "--name-only", "main", p.branch())).toBe("free\nprd.json");
});
