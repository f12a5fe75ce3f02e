import { LONGEST_BODY } from "../support/index.ts";
import type { GitHub } from "./api/client.ts";
import { type PullRequest, setDraft } from "./api/pull-requests.ts";

/** Renders the report, shortened if need be to leave room for `others` more characters in the body. */
export type Report = (others: number) => string;

const NAME = "tilth:report";
const END = `<!-- ${NAME} ends -->`;
const START = /^<!-- tilth:report starts \((draft|ready)\).*-->/m;
const MARKED = /^<!-- tilth:report starts[\s\S]*?<!-- tilth:report ends -->/m;
const STRAY_MARKS = /<!-- tilth:report .*?-->/g;
/** Matches a report from before the markers existed, or one that lost a marker. It ends with its costs. */
const UNMARKED = /^## Tilth: (?:un)?finished [\s\S]*?^### Cost and caps$[\s\S]*?^- Evaluator, .*(?:\s+^\|.*\|$)*/m;
const NO_ROOM = "There is no room here for Tilth's report. `tilth report` prints it.\n";

/** The text that users wrote before and after the report. */
function aroundReport(body: string): [string, string] {
  const found = MARKED.exec(body) ?? UNMARKED.exec(body);
  const [before, after] = found
    ? [body.slice(0, found.index), body.slice(found.index + found[0].length)]
    : [body && `${body}\n\n`, ""];
  return [before.replace(STRAY_MARKS, ""), after.replace(STRAY_MARKS, "")];
}

/** Puts the report into the body. The start marker records whether Tilth left the pull request as a draft. */
export function withReport(body: string, report: Report, draft: boolean): string {
  const [before, after] = aroundReport(body);
  const start = `<!-- ${NAME} starts (${draft ? "draft" : "ready"}). It is replaced on each update: write above or below it. -->`;
  const around = (text: string): string =>
    `${before}${start}\n\n${text.replaceAll(NAME, "tilth report")}\n${END}${after}`;
  const wordings = [report(around("").length), NO_ROOM].map(around);
  return wordings.find(({ length }) => length <= LONGEST_BODY) ?? body;
}

/** Tilth changes the draft status only if no user has changed it since Tilth last set it. */
export async function updatePullRequest(
  github: GitHub,
  pull: PullRequest,
  report: Report,
  wantsDraft: boolean,
): Promise<void> {
  const leftAsDraft = START.exec(pull.body)?.[1] !== "ready";
  const changes = pull.draft === leftAsDraft && pull.draft !== wantsDraft;
  const writeReport = async (draft: boolean): Promise<void> => {
    const body = withReport(pull.body, report, draft);
    if (body !== pull.body) await github.write("PATCH", `pulls/${pull.number}`, { body });
  };
  // In this order, a kill in between never leaves a draft that looks like a person's choice.
  if (changes && !wantsDraft)
    await setDraft(github, pull, false).catch(async (error: unknown) => {
      await writeReport(true);
      throw error;
    });
  await writeReport(changes ? wantsDraft : leftAsDraft);
  if (changes && wantsDraft) await setDraft(github, pull, true);
}
