import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { UserError } from "../../src/support/errors.ts";
import { inRunOrder } from "../../src/tasks/order.ts";
import { readPlan, tick } from "../../src/tasks/read.ts";
import { Source } from "../../src/tasks/source.ts";
import { put, ROOT, scratch } from "../kit/project.ts";

const bytesOf = (content) =>
  Buffer.from(typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2));
const read = (content, { name = "prd.json", tag } = {}) => readPlan(new Source(name, bytesOf(content)), tag);
const tasksIn = (...args) => read(...args).plan.tasks;
const one = (fields) => tasksIn([{ title: "t", ...fields }])[0];
const [a, b] = [
  { id: 1, title: "A" },
  { id: 2, title: "B" },
];

function ticked(content, index = 0, name = "prd.json") {
  const path = join(scratch(), name);
  put(path, bytesOf(content));
  tick(path, readPlan(path).plan.tasks[index].id);
  return readFileSync(path);
}

describe("the list", () => {
  test.each([
    ...["userStories", "features", "stories", "tasks", "issues", "units", " User_Stories "].map((key) => [
      { risks: [{ title: "no", status: "open" }], [key]: [a, b] },
    ]),
    [[a, b]],
    [{ features: ["words"], stories: [a, b] }],
    [
      {
        tasks: [],
        phases: [{ name: "One", tasks: [a] }, { name: "Empty" }, { name: "Two", epics: [{ stories: [b] }] }],
      },
    ],
    [{ features: [{ name: "Heading", stories: [{ ...a, passes: false }, b] }] }],
    [{ other: { tasks: [{ title: "no" }] }, master: { tasks: [a, b] } }],
    [{ prd: { userStories: [a, b] } }],
    [
      {
        backlog: [
          { ...a, passes: false },
          { ...b, passes: false },
        ],
      },
    ],
  ])("is found in %j", (file) => expect(tasksIn(file).map(({ id }) => id)).toEqual(["1", "2"]));

  test("can be chosen by tag", () => {
    const file = { one: { tasks: [a] }, two: { tasks: [b] } };
    expect(tasksIn(file, { tag: "two" })[0].title).toBe("B");
    expect(() => read(file)).toThrow("Choose one of one, two with --tag");
  });

  test.each([[[]], [{ tasks: [] }]])("may be empty: %j", (file) => expect(tasksIn(file)).toEqual([]));
  test.each(["", "42", "# Notes", '{"name": "x", "scripts": {}}', "[1, 2]", "\0\0\x01"])("%j is no task list", (text) =>
    expect(() => read(text)).toThrow(/prd\.json:1:\d+: this is no task/),
  );
});

describe("groups", () => {
  const summary = (file) => tasksIn(file).map(({ id, status }) => `${id} ${status}`);
  const phase = (tasks, status = "in-progress") => ({ name: "Phase", status, tasks });

  test.each([
    [[phase([a, b])]],
    [[phase([a]), phase([]), b]],
    [{ features: [{ name: "Auth", status: "open", stories: [{ ...a, passes: false }, b] }] }],
    [{ tasks: [phase([{ ...a, criteria: ["x"] }, b])] }],
    [[{ name: "Release", status: "open", phases: [phase([a]), phase([b])] }]],
    [{ phases: [{ milestones: [phase([a])], tasks: [b] }] }],
  ])("are headings in %j", (file) => expect(summary(file)).toEqual(["1 pending", "2 pending"]));

  test.each([
    [[{ ...a, criteria: ["x"], tasks: [{ ...b, status: "done" }] }]],
    [[{ ...a, passes: false, tasks: [b] }]],
    [[{ ...a, status: "open", issues: [{ number: 7 }] }]],
    [{ userStories: [{ ...a, status: "open", tasks: [{ ...b, status: "done" }] }] }],
  ])("are not seen in a task with parts: %j", (file) => expect(summary(file)).toEqual(["1 pending"]));

  test.each([
    [{ phases: [phase([a])], milestones: [phase([b])] }, '"phases" and "milestones"'],
    [{ features: [phase([a])], milestones: [phase([b])] }, '"features" and "milestones"'],
    [{ features: [a], phases: [phase([b])] }, '"features" and "phases"'],
    [{ phases: [{ tasks: [a], stories: [b] }] }, '"tasks" and "stories"'],
  ])("that rival each other are refused: %j", (file, keys) =>
    expect(() => read(file)).toThrow(`both ${keys} could be the task list`),
  );

  test.each([
    [{ phases: [{ tasks: [{ ...a, passes: false }], stories: [b] }] }, ["1 pending"], "stories"],
    [{ tasks: [{ ...a, passes: false }], phases: [phase([b])] }, ["1 pending"], "phases"],
    [{ tasks: [], archive: { tasks: [a] } }, [], "archive"],
    [{ tasks: [], risks: [{ ...a, status: "open" }] }, [], "risks"],
  ])("and lists that are not run are named: %j", (file, tasks, key) => {
    expect(summary(file)).toEqual(tasks);
    expect(read(file).warnings[0]).toContain(`"${key}" is not run`);
  });

  test("pass on that they are done or cancelled", () => {
    const dropped = phase(
      [
        { ...a, passes: false },
        { ...b, passes: true },
      ],
      "cancelled",
    );
    const finished = {
      status: "done",
      phases: [
        phase([
          { id: 3, title: "C" },
          { id: 4, title: "D", passes: false },
        ]),
      ],
    };
    const file = { milestones: [dropped, finished] };
    expect(summary(file)).toEqual(["1 cancelled", "2 done", "3 done", "4 done"]);
    expect(read(file).warnings).toEqual([expect.stringContaining("counts as done, since its group is")]);
  });
});

test.each([
  "Run:\n```bash\n[ -f x ] && tilth run\n```\nTasks:\n```json\nJSON\n```\n",
  "```js\n// a script\nrun();\n```\n~~~ javascript title=prd\n// tonight\nJSON\n~~~\n```json\n[]\n```",
  "[A link](x)\r\n```\r\ntext\r\n```\r\n```\r\nJSON```\r\n",
  "```json\nJSON",
])("the JSON is found in the fences of %j", (text) =>
  expect(tasksIn(text.replace("JSON", JSON.stringify([a]))).map(({ title }) => title)).toEqual(["A"]),
);

describe("a field with one of Tilth's names", () => {
  const kept = expect.stringContaining("only passed to the worker as text");
  test.each([
    [{ requires: "Node 20" }, "requires: Node 20"],
    [{ requires: [1] }, "requires:\n  - 1"],
    [{ requires: { node: "20" } }, "requires:\n  node: 20"],
    [{ limits: "No new packages" }, "limits: No new packages"],
  ])("is a task's text in %j", (fields, description) => {
    const { plan, warnings } = read([{ ...a, criteria: ["x"], ...fields }]);
    expect([plan.tasks[0].description, warnings]).toEqual([description, [kept]]);
  });

  test.each([
    [{ setup: { node: "20" } }, "setup:\n  node: 20"],
    [{ setup: [{ step: "x" }] }, "setup:\n  - step: x"],
    [{ setup: "Install Node 20 first" }, "setup: Install Node 20 first"],
    [{ copy: ["Welcome back"] }, "copy:\n  - Welcome back"],
    [{ requires: "Node 20" }, "requires: Node 20"],
  ])("is the file's text in %j", (fields, description) =>
    expect(read({ ...fields, tasks: [] })).toMatchObject({
      plan: { description, setup: [], copy: [] },
      warnings: [kept],
    }),
  );

  test("is Tilth's own when it holds a command or a path with a capital", () => {
    const own = { setup: ["Rscript setup.R", "CI=1 npm ci"], copy: ["My Files/key"] };
    expect(read({ ...own, tasks: [] })).toMatchObject({ plan: own, warnings: [] });
  });

  test.each([
    [{ setup: ["npm ci", 5], tasks: [] }, "setup"],
    [[{ ...a, requires: { env: 5 } }], "requires"],
    [[{ ...a, limits: { maxIterations: "many" } }], "limits"],
  ])("is an error in %j", (file, key) => expect(() => read(file)).toThrow(new RegExp(`"${key}" is .*Make it`)));
});

describe("a task", () => {
  test("gets no hint for a key that is spelled right", () =>
    expect(read([{ ...a, criteria: ["x"], tasks: ["part"] }]).warnings).toEqual([]));

  test("that depends on a subtask waits for its parent", () => {
    const tasks = [
      { ...a, subtasks: [{ id: 1 }, { id: 2 }], dependencies: ["1.2"] },
      { ...b, dependencies: ["1.1", 1.2, "9.1"] },
      { id: "2.1", title: "C", dependencies: "1.1, 2" },
      { id: 3, title: "D", dependencies: ["2.1"] },
    ];
    expect(tasksIn({ master: { tasks } }).map(({ dependsOn }) => dependsOn)).toEqual([
      [],
      ["1", "9.1"],
      ["1", "2"],
      ["2.1"],
    ]);
  });

  test("keeps all its text, and its subtasks", () => {
    const task = one({
      description: "Main.",
      details: "More.",
      acceptance: "Just one",
      steps: ["Do this"],
      subtasks: [{ title: "Part", status: "done" }],
      verifyCommand: "rm x",
    });
    expect(task).toMatchObject({ criteria: ["Just one"], checks: [], status: "pending" });
    expect(task.description).toBe(
      "Main.\n\ndetails: More.\nsteps:\n  - Do this\nsubtasks:\n  - title: Part\n    status: done\nverifyCommand: rm x",
    );
  });

  test.each([
    [{ passes: true }, "done"],
    [{ Passed: "TRUE" }, "done"],
    [{ status: " Completed " }, "done"],
    [{ complete: "cancelled" }, "cancelled"],
    [{ passes: true, status: "canceled" }, "cancelled"],
    [{ status: "In Progress" }, "pending"],
    [{ passes: "partial" }, "pending"],
    [{ completed: ["step"] }, "pending"],
  ])("with %j is %s", (fields, status) => expect(one(fields).status).toBe(status));

  test("without an id keeps its identity when others are inserted", () => {
    const [x, y] = [
      { description: "Same", steps: ["x"] },
      { description: "Same", steps: ["y"] },
    ];
    const before = tasksIn([{ description: "Alone" }, x, y]).map(({ id }) => id);
    const after = tasksIn([
      { description: "New" },
      y,
      { description: "Alone", steps: ["sharper"], passes: true },
      x,
    ]).map(({ id }) => id);
    expect([after[2], after[3], after[1]]).toEqual(before);
    expect(new Set(tasksIn([x, x]).map(({ id }) => id)).size).toBe(2);
  });

  test("runs after its dependencies, then by priority, then in file order", () => {
    const file =
      '[{"id":1.10,"title":"a","priority":"Low"},{"id":"1.1","title":"b","priority":0,"dependencies":[3,"gone"]},{"id":"3","title":"c","priority":"Should"},{"id":4,"title":"d"},{"id":5,"title":"e","priority":"MEDIUM"}]';
    expect(inRunOrder(tasksIn(file)).map(({ id }) => id)).toEqual(["3", "1.1", "5", "1.10", "4"]);
  });
});

test("all errors come at once, each with its place", () => {
  const text =
    '[\n{"id": "a", "title": "x", "dependsOn": "b"},\n{"id": "b", "title": "x", "dependsOn": "a, b", "checks": [7]},\n{"id": "a", "title": "x", "Title": "y"}\n]';
  expect(() => read(text)).toThrow(
    /:3:48: "checks" is \[7\].*\n.*:4:27: "Title" is given twice.*\n.*:4:1: the id a is a duplicate.*\n.*:3:1: b depends on itself.*\n.*a -> b -> a/,
  );
  expect(() => read('[\n{"id": 1 "title": "x"},\n{"id": “2”}\n]')).toThrow(
    /prd.json:2:10: a comma is missing.*\nprd.json:3:8: this is not JSON/,
  );
});

test("a stray byte in UTF-8 is refused, not taken for another encoding", () => {
  const bytes = Buffer.concat([Buffer.from('[{"title": "Café",\n"notes": "'), Buffer.from([0x92]), Buffer.from('"}]')]);
  expect(() => read(bytes)).toThrow("prd.json:2:11: this byte is not UTF-8");
});

test.each([
  ["Zeige \x84Gru\xdf\x93", "Zeige „Gruß“"],
  ["Rename \x93CAF\xc9\x94", "Rename “CAFÉ”"],
])("Windows-1252 that forms a UTF-8 pair by chance is read: %j", (saved, title) =>
  expect(tasksIn(Buffer.from(`[{"title": "${saved}"}]`, "latin1"))[0].title).toBe(title),
);

test.each(['[{"title": "Привет', '[{"title": "a — b', '\ufeff[{"title": "a'])(
  "a stray byte after %j is refused",
  (start) =>
    expect(() => read(Buffer.concat([Buffer.from(start), Buffer.from('\x92"}]', "latin1")]))).toThrow(
      "this byte is not UTF-8",
    ),
);

test("doubts are warnings", () => {
  const { warnings } = read({
    chekcs: "make",
    tasks: [
      {
        ...a,
        acceptance_critera: ["x"],
        status: "review",
        dependsOn: [9],
        priority: "soon",
        limits: { max_iteration: 1 },
        files: ["x"],
      },
    ],
  });
  expect(warnings).toEqual(
    [
      /"chekcs".*"checks"/,
      /"review", which counts as pending/,
      /priority "soon"/,
      /"max_iterations"/,
      /"acceptance_criteria"/,
      /depends on 9/,
      /no acceptance criteria/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("limits hold on both sides, and a chain as long as the file is no problem", () => {
  const chain = (length) => Array.from({ length }, (_, id) => ({ id, title: "t", depends_on: [id + 1] }));
  const nested = (depth) => `[{"title": "t", "x": ${"[".repeat(depth - 2)}${"]".repeat(depth - 2)}}]`;
  expect(inRunOrder(tasksIn(chain(10_000)))[0].id).toBe("9999");
  expect(() => read(chain(10_001))).toThrow("more than 10,000 tasks");
  expect(tasksIn(nested(64))).toHaveLength(1);
  expect(() => read(nested(65))).toThrow("more than 64 levels");
  const big = join(scratch(), "big.json");
  put(big, " ".repeat(20 * 2 ** 20 + 1));
  expect(() => readPlan(big)).toThrow("over 20 MB");
});

describe("ticking", () => {
  test.each([
    ['[{"title":"a","passes":"false"}]', '[{"title":"a","passes":"true"}]'],
    [
      '[{"title":"a","status":"todo"},{"title":"b","status":"Completed"}]',
      '[{"title":"a","status":"Completed"},{"title":"b","status":"Completed"}]',
    ],
    ['[{"title":"a"},{"title":"b","Passes":false}]', '[{"title":"a","Passes":true},{"title":"b","Passes":false}]'],
    ['[{\n\t"title": "a" // why\n}]', '[{\n\t"title": "a", // why\n\t"status": "done"\n}]'],
    ['[{\n "id": 1, // why\n "title": "a"\n}]', '[{\n "id": 1, // why\n "status": "done",\n "title": "a"\n}]'],
    ['[{\n "id": 1,\n "title": "a"\n}]', '[{\n "id": 1,\n "status": "done",\n "title": "a"\n}]'],
    ['[{\r\n  "title": "a",\r\n}]', '[{\r\n  "title": "a",\r\n  "status": "done",\r\n}]'],
  ])("turns %j into %j", (before, after) => expect(ticked(before).toString()).toBe(after));
});

describe("a Markdown checklist", () => {
  const list =
    "# Tonight\r\n\r\nWhy.\r\n\r\n```\r\n- [ ] sample\r\n```\r\n- [X] Old\r\n## Later\r\n1. [ ] New, and\r\nwrapped\r\n\r\n   - [ ] nested\r\n* [-] Dropped\r\n- [link](x)\r\n";
  test("has its top items as tasks", () => {
    const { plan } = read(list, { name: "TODO.md" });
    expect(plan.tasks.map(({ title, status }) => `${title}: ${status}`)).toEqual([
      "Old: done",
      "New, and: pending",
      "Dropped: cancelled",
    ]);
    expect([plan.description, plan.tasks[1].description]).toEqual([
      expect.stringContaining("Why."),
      "wrapped\n\n   - [ ] nested\n\nPart of: Later",
    ]);
  });
  test.each([
    ["- [ ] a\n  ```\n  code\n- [ ] b\n  ```\n  - [ ] sample\n  ```", ["```\ncode", "```\n- [ ] sample\n```"]],
    ["- [ ] a\n  ```\n\n## Next\n```\n- [ ] sample\n```\n- [ ] b", ["```", "Part of: Next"]],
    ["- note\n  ```\n- [ ] a\n- [ ] b", ["", ""]],
    ["- [ ] a\n  ```\n# pasted\n  ```\n- [ ] b", ["```\n# pasted\n  ```", ""]],
    [" ```\n- [ ] sample\n ```\n- [ ] a\n- [1] a reference\n- [ ] b", ["", ""]],
  ])("has the tasks a and b in %j", (text, bodies) =>
    expect(tasksIn(text, { name: "TODO.md" })).toMatchObject([
      { title: "a", description: bodies[0] },
      { title: "b", description: bodies[1] },
    ]),
  );
  test("is ticked in its own way", () =>
    expect(ticked(list, 1, "TODO.md").toString()).toBe(list.replace("1. [ ]", "1. [X]")));
});

test("a folder of task files is read in number order, and ticked in its front matter", () => {
  const folder = scratch();
  const file = (id) =>
    `---\r\nid: ${id}\r\ntitle: Fix: the thing\r\n---\r\n\r\n## Description\r\nDo it.\r\n\r\n## Acceptance criteria\r\n- One\r\n  goes on\r\n- [ ] Two\r\n\r\n## Checks\r\nrm x\r\n`;
  for (const [name, text] of Object.entries({
    "overview.md": "The feature.",
    "T-10-b.md": file("T-10"),
    "T-9-a.md": file("T-9"),
    "notes.md": "",
  }))
    put(join(folder, name), text);
  tick(folder, "T-9");
  const { description, tasks } = readPlan(folder).plan;
  expect(description).toBe("The feature.");
  expect(tasks).toMatchObject([
    { id: "T-9", status: "done", title: "Fix: the thing", criteria: ["One\n  goes on", "Two"], checks: [] },
    { status: "pending" },
  ]);
  expect(readFileSync(join(folder, "T-9-a.md"), "utf8")).toBe(
    file("T-9").replace("thing\r\n", "thing\r\nstatus: done\r\n"),
  );
});

test.each([
  ['status: "pending"  # or done', 'status: "done"  # or done'],
  ["status: in progress #soon", "status: done #soon"],
  ["passes: 'false'", "passes: 'true'"],
  ['status: ""', 'status: "done"'],
  ["status: # unset", "status: done # unset"],
  ["status:", "status: done"],
])("front matter %j is ticked as %j", (before, after) => {
  const folder = scratch();
  const file = (line) => `---\nid: T-1 # first\ntitle: Fix # in names\n${line}\n---\n`;
  put(join(folder, "T-1.md"), file(before));
  tick(folder, "T-1");
  expect(readFileSync(join(folder, "T-1.md"), "utf8")).toBe(file(after));
  expect(readPlan(folder).plan.tasks).toMatchObject([{ id: "T-1", title: "Fix # in names", status: "done" }]);
});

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

  test("however a file was saved, it reads the same, and ticking changes only the flag", () => {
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

test.each([
  ["Windows-1251", "\xcc\xe5\xed\xfe", [expect.stringMatching(/^prd.json:1:12: .*Save the file as UTF-8/)]],
  ["GBK", "\xb2\xcb\xb5\xa5", [expect.stringContaining("another encoding")]],
  ["Windows-1252", "Gr\xf6\xdfe, cr\xe9\xe9e \xb7\xb7\xb7\xb7", []],
])("text in %s is never garbled in silence", (_, title, warnings) => {
  expect(read(Buffer.from(`[{"title":"${title}","criteria":"a"}]`, "latin1")).warnings).toEqual(warnings);
});
