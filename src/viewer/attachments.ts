// Data that the page loads on demand. The server returns each attachment by name, and a report embeds them all.

import { knownSecrets } from "../config/index.ts";
import { changedLines, diffFrom, type FileDiff } from "../git/index.ts";
import type { Event, Session, SessionState } from "../journal/index.ts";
import { dataUrlOf } from "../models/index.ts";
import { gitOfSession } from "../outputs/index.ts";
import type { ViewerHost } from "./host.ts";
import { type FileChange, latestPages } from "./view.ts";

const MOST_LINES_OF_FILE = 2000;
const MOST_CHARACTERS_OF_DIFF = 500_000;

function fileChanges(files: FileDiff[], mask: (text: string) => string): FileChange[] {
  let room = MOST_CHARACTERS_OF_DIFF;
  return files.map((file) => {
    const { added, removed } = changedLines(file);
    const [, ...all] = mask(file.patch).replace(/\n+$/, "").split("\n");
    const firstHunk = all.findIndex((line) => line.startsWith("@@"));
    const body = all.slice(Math.max(0, firstHunk));
    const lines: string[] = [];
    for (const line of body.slice(0, MOST_LINES_OF_FILE)) {
      if (line.length > room) break;
      room -= line.length;
      lines.push(line);
    }
    const path = file.from === file.path ? file.path : `${file.from} → ${file.path}`;
    return { path, added: added.size, removed: removed.length, lines, linesCut: body.length - lines.length };
  });
}

function commitsOf({ tasks }: SessionState): string[] {
  return [...tasks.values()].flatMap(({ commit, placeholder }) => commit ?? placeholder ?? []);
}

/** Null when the repository no longer has the commit. */
async function diffOf(session: Session, commit: string, { home, env }: ViewerHost): Promise<FileChange[] | null> {
  const git = gitOfSession(session, env);
  const diff = await (git && diffFrom(git, `${commit}^`, commit).catch(() => undefined));
  const secrets = knownSecrets(home, env);
  return diff ? fileChanges(diff.files, (text) => secrets.mask(text)) : null;
}

/** What each task asks for, by its id. The journal has that only for the tasks that were started. */
function wordingOf(session: Session, { added }: SessionState): Record<string, string> {
  const tasks = [...(session.savedPlan()?.tasks ?? []), ...added.values()];
  return Object.fromEntries(tasks.map(({ id, description, criteria }) => [id, [description, ...criteria].join(" ")]));
}

/** Null for an attachment that does not exist, or is no longer kept. Undefined for an unknown kind. */
export async function attachment(
  session: Session,
  state: SessionState,
  name: string,
  host: ViewerHost,
): Promise<unknown> {
  const [kind, key = ""] = name.split(/\/(.*)/);
  if (kind === "wording") return wordingOf(session, state);
  if (kind === "diffs") return commitsOf(state).includes(key) ? diffOf(session, key, host) : null;
  if (kind !== "pictures") return undefined;
  const picture = session.pictures().read(key);
  return picture ? dataUrlOf(picture) : null;
}

export function attachmentNames(events: Event[], state: SessionState): string[] {
  const ofPages = events.filter(({ type }) => type === "pages_opened" || type === "case_submitted");
  const pictures = [...state.tasks.keys()]
    .flatMap((id) => latestPages(ofPages.filter(({ task }) => task === id)) ?? [])
    .flatMap(({ before, after }) => [...before, ...after])
    .flatMap(({ picture }) => (picture ? `pictures/${picture.name}` : []));
  return ["wording", ...pictures, ...commitsOf(state).map((commit) => `diffs/${commit}`)];
}
