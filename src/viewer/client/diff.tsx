import type { JSX } from "preact";
import { plural, printable } from "../../support/index.ts";
import type { FileChange } from "../view.ts";
import { CommandLine, Empty, Fold } from "./parts.tsx";
import { useAttachment } from "./sources.ts";

const LINE_CLASSES: Record<string, string> = { "+": "added", "-": "removed", "@": "hunk" };
const FILES_OPEN = 6;
const LINES_OPEN = 400;

function Lines({ lines }: { lines: string[] }): JSX.Element {
  return (
    <pre class="diff">
      {lines.map((line, index) => (
        <span key={index} class={LINE_CLASSES[line.charAt(0)]}>{`${printable(line)}\n`}</span>
      ))}
    </pre>
  );
}

/** For work that has no commit to show. The journal's copy may have been shortened, so nothing in it is counted. */
export function RecordedDiff({ text }: { text?: string }): JSX.Element {
  if (!text) return <Empty>No change is on record for it.</Empty>;
  return (
    <>
      <p class="note">This is the copy that was kept for the review. Long files in it may be shortened.</p>
      <Lines lines={text.trimEnd().split("\n")} />
    </>
  );
}

interface CommitProps {
  session: string;
  commit: string;
  /** The command that shows all of it. */
  show: string;
  recorded?: string;
}

export function CommitDiff({ session, commit, show, recorded }: CommitProps): JSX.Element {
  const files = useAttachment<FileChange[]>(session, `diffs/${commit}`);
  if (files === undefined) return <Empty>Loading the diff…</Empty>;
  if (files === null && recorded) return <RecordedDiff text={recorded} />;
  if (files === null) return <CommandLine label="This clone lacks the commit. Fetch it, then" command={show} />;
  return (
    <>
      {files.some(({ linesCut }) => linesCut > 0) && (
        <CommandLine label="The diff is cut. For all of it" command={show} />
      )}
      {files.length === 0 && <Empty>The commit changes no file.</Empty>}
      {files.map(({ path, added, removed, lines, linesCut }) => {
        const label = (
          <>
            <code>{printable(path)}</code> +{added} −{removed}
          </>
        );
        return (
          <Fold key={path} label={label} open={files.length <= FILES_OPEN && lines.length < LINES_OPEN}>
            <Lines lines={lines} />
            {linesCut > 0 && <Empty>{plural(linesCut, "more line")} cut.</Empty>}
          </Fold>
        );
      })}
    </>
  );
}
