/** How task files spell each thing, the preferred spelling first. Case, spaces, `_` and `-` never matter. */
const TABLE = {
  list: ["userStories", "tasks", "stories", "features", "issues", "units"],
  groups: ["phases", "milestones", "epics", "sprints", "stages", "waves", "sections", "groups"],
  items: ["items", "todos", "tickets", "work_items", "action_items"],
  overview: ["description", "overview", "goal"],
  directory: ["directory"],
  setup: ["setup"],
  setupInputs: ["setup_inputs"],
  copy: ["copy"],
  protect: ["protect"],
  testPaths: ["test_paths"],
  fileChecks: ["checks", "verifyCommand"],

  serve: ["serve"],
  id: ["id", "taskId", "storyId"],
  title: ["title", "name"],
  description: ["description", "story", "task", "summary", "details"],
  criteria: ["acceptance_criteria", "acceptance", "criteria", "success_criteria", "steps_to_verify", "steps"],
  flag: ["passes", "passed", "complete", "completed", "done", "status"],
  priority: ["priority"],
  dependsOn: ["depends_on", "dependencies", "blocked_by"],
  wave: ["parallel_group"],
  checks: ["checks"],
  limits: ["limits"],
  pages: ["pages"],
  escalate: ["escalate"],
  red: ["red"],
  requires: ["requires"],
};

export type Meaning = keyof typeof TABLE;
export const SPELLINGS: Record<Meaning, string[]> = TABLE;

export function plainKey(key: string): string {
  return key.toLowerCase().replace(/[\s_-]+/g, "");
}

export const PLAIN_SPELLINGS = Object.fromEntries(
  Object.entries(TABLE).map(([meaning, spellings]) => [meaning, spellings.map(plainKey)]),
) as Record<Meaning, string[]>;

function wordsFor<T>(groups: [T, string][]): Map<string, T> {
  return new Map(groups.flatMap(([value, words]) => words.split(" ").map((word) => [word, value] as const)));
}

export const STATUS_WORDS = wordsFor<"done" | "cancelled" | "pending">([
  ["done", "true yes done complete completed closed resolved finished"],
  ["cancelled", "cancelled canceled"],
  ["cancelled", "deferred postponed onhold paused parked shelved icebox later someday"],
  [
    "cancelled",
    "skip skipped wontfix wontdo wontimplement willnotfix willnotdo notplanned notneeded notapplicable n/a",
  ],
  ["cancelled", "abandoned dropped descoped outofscope obsolete superseded duplicate invalid archived removed deleted"],
  ["pending", "false no pending todo open notstarted partial inprogress"],
]);

export const PRIORITY_WORDS = wordsFor([
  [0, "critical"],
  [1, "high must musthave"],
  [2, "medium should shouldhave"],
  [3, "low could couldhave"],
]);
