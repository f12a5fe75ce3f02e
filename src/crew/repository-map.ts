import { checkedOutFiles, type Git } from "../git/index.ts";
import { oneLine } from "../support/index.ts";

/** About 250 tokens, however large the repository is. */
const ROOM = 800;
const MOST_FOLDERS = 16;

/** Dot files and dot folders say least about a project, so they are the first to be left out. */
function byInterest(a: string, b: string): number {
  return Number(a.startsWith(".")) - Number(b.startsWith(".")) || Number(b.endsWith("/")) - Number(a.endsWith("/"));
}

/** As many names as fit, and a count of the rest. */
function namesWithin(names: Iterable<string>, room: number): string {
  const all = [...names].sort(byInterest).map((name) => oneLine(name, 60));
  let used = 0;
  const shown = all.filter((name) => {
    used += name.length + 1;
    return used <= room;
  });
  return [...shown, ...(shown.length < all.length ? [`(+${all.length - shown.length})`] : [])].join(" ");
}

/** The files at the top of a checkout, and the contents of each folder there. */
export async function repositoryMap(git: Git): Promise<string> {
  const top = new Map<string, Set<string>>();
  for (const path of await checkedOutFiles(git)) {
    const [first = "", second] = path.split(/(?<=\/)/, 2);
    const inside = top.get(first) ?? new Set<string>();
    top.set(first, second ? inside.add(second) : inside);
  }
  const folders = [...top.keys()].filter((name) => name.endsWith("/")).sort(byInterest);
  const opened = folders.filter((name) => !name.startsWith(".")).slice(0, MOST_FOLDERS);
  const rest = namesWithin(
    [...top.keys()].filter((name) => !opened.includes(name)),
    ROOM / 3,
  );

  let room = ROOM - rest.length;
  const lines = opened.map((name, index) => {
    const lead = `${oneLine(name, 40)}: `;
    const line = lead + namesWithin(top.get(name) ?? [], room / (opened.length - index) - lead.length);
    room -= line.length + 1;
    return line;
  });
  return [rest, ...lines].filter(Boolean).join("\n");
}
