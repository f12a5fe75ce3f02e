// What plans call their lists, and what each name says of the boxes in the list.

export type BoxRole = "criterion" | "verification" | "rollback" | "context";

const QUALIFIER = "final|manual|automated|overall|global|plan|task|phase|self|code|quality|build|functional|e2e";
const LIST = "checklists?|checks?|plan|steps|strategy|procedures?|gates?|criteria|commands|tasks|for .*";
/** A whole name must fit, since "Email verification" and "Rollback command" are features. */
const named = (names: string): RegExp =>
  new RegExp(`^((${QUALIFIER}|(pre|post) \\w+) )*(${names})( (and )?(${names}|testing))?( (${LIST}))*$`);
export const TESTING_LIST = named("tests?|testing");
const NAMES: [BoxRole | "work", RegExp][] = [
  ["work", /^((implementation|sub) ?)?(tasks?|to ?dos?)( subtasks| list)?$|^implementation (checklist|steps)$/],
  ["work", /^(task|iteration|t|us) ?\d/],
  ["criterion", /^(\w+ )?(acceptance|success|exit|completion|done) (criteria|metrics)\b|^(验收|成功)标准|^критерии /],
  ["criterion", named("acceptance|definition of done|dod|done when|criteria|completion checklist")],
  ["rollback", named("roll ?back|back ?out|revert|contingency")],
  ["verification", named("verif(y|ication)|validation|review|qa|sign off|checkpoints?|gates?|constitution check")],
  ["verification", named("prerequisites|pre ?flight")],
  ["verification", /^(\w+ )?(test(ing)? (checklist|plan|strategy)|manual test\w*)/],
  [
    "context",
    named("out of scope|non goals|future (work|enhancements|improvements)|open questions|risks?( mitigation)?"),
  ],
  ["context", /^(pre|post|before|after) (completion|merg|deploy|launch)\w*( \w+)?$|^(deployment|release) checklist$/],
];
/** "✅ Phase 3: Sign-off (manual)" is "sign off". */
export function plainListName(name: string): string {
  const words = name.slice(0, 200).replace(/^\W*((phase|step|stage|part) )?\d[\d.]*[a-z]?\b|\(.*\)/gi, "");
  return (words.toLowerCase().match(/[\p{L}\d]+/gu) ?? []).join(" ");
}

/** The role of the first of these names that Tilth recognises. */
export function listedAs(names: string[]): BoxRole | "work" | undefined {
  return names.map((name) => NAMES.find(([, pattern]) => pattern.test(name))?.[0]).find(Boolean);
}
