// GitHub, GitLab and CI services act on keywords in a commit message even in quotes, so a character must change.

const ISSUE = String.raw`(?:[\w./-]{0,200}#|GH-|\w+://\S{1,300}/(?:issues|pulls?|merge_requests|work_items)/)\d+`;
const GAP = String.raw`(?:[\s:,*_<[]|and\b|issues?\b)*`;
/** GitHub's and GitLab's words. On GitLab, one of them closes a whole list of issues. */
const CLOSING = new RegExp(
  `(?<![a-z])(?:clos(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|resolv(?:e[sd]?|ing)|implement(?:s|ed|ing)?)(?:${GAP}${ISSUE})+`,
  "gi",
);

const REFERENCES: [RegExp, string][] = [
  [/#(?=\d)/g, "＃"],
  [/(?<=GH)-(?=\d)/gi, "\u2011"],
  [/(?<=\/(?:issues|pulls?|merge_requests|work_items))\/(?=\d)/gi, "／"],
];

const DIRECTIVES: [RegExp, string][] = [
  [/\[((?:skip[\s_-]+[\w -]{1,20}|\w{1,20}[\s_-]+skip|no[\s_-]+ci))\]/gi, "($1)"],
  [/\*{3}NO_CI\*{3}/gi, "NO_CI"],
  [/^([ \t*]*(?:Tilth-\w+|[\w-]+-by|skip-checks|Change-Id|Release-As|BREAKING[ -]CHANGES?))[ \t]*:/gim, "$1 -"],
  [/^(fixup|squash|amend)!/, "$1"],
];

const MENTION = /(?<![A-Za-z0-9])@(?=\w)/g;
const CODE_SPAN = /((?<![`\\])`[^`\n]+`(?!`))/;

function withoutMentions(text: string): string {
  const isCodeClear = text.split("\n").every((line) => !line.split(CODE_SPAN).some(isLooseBacktick));
  return (isCodeClear ? text.split(CODE_SPAN) : [text])
    .map((part, index) => (index % 2 === 1 ? part : part.replace(MENTION, "＠")))
    .join("");
}

function isLooseBacktick(part: string, index: number): boolean {
  return index % 2 === 0 && part.includes("`");
}

function replaceEach(text: string, table: [RegExp, string][]): string {
  return table.reduce((safe, [live, dead]) => safe.replace(live, dead), text);
}

/**
 * Text that reads the same, but closes no issue, mentions nobody, skips no CI and has no trailer. `before` is the text
 * that will precede it, which may end in a closing keyword.
 */
export function defuse(text: string, before = ""): string {
  const closingNothing = `${before} ${text}`.replace(CLOSING, (order) => replaceEach(order, REFERENCES));
  return replaceEach(withoutMentions(closingNothing.slice(before.length + 1)), DIRECTIVES);
}
