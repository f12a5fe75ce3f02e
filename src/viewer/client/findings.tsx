import type { JSX } from "preact";
import { type Doubt, splitFinding, type TaskFinding } from "../../outputs/index.ts";
import { firstOf, oneLine } from "../../support/index.ts";
import { Output, Paged } from "./parts.tsx";
import { href } from "./route.ts";

const PAGE = 5;
const PATHS_NAMED = 20;

function Item({ finding, session }: { finding: TaskFinding; session?: string }): JSX.Element {
  const { headline, output } = splitFinding(finding);
  const paths = finding.paths.filter((path) => !headline.includes(path));
  return (
    <li class="note warn">
      <p>
        <b>{session ? <a href={href({ session, task: finding.task })}>{finding.task}</a> : "Finding"}:</b> {headline}
      </p>
      {paths.length > 0 && <code class="label">{firstOf(paths, PATHS_NAMED).join(", ")}</code>}
      <Output text={output} />
    </li>
  );
}

/** With a `session`, each one links to its task. */
export function Findings({ findings, session }: { findings: TaskFinding[]; session?: string }): JSX.Element {
  const draw = (some: TaskFinding[]): JSX.Element => (
    <ol class="findings">
      {some.map((finding, index) => (
        <Item key={index} finding={finding} session={session} />
      ))}
    </ol>
  );
  return <Paged items={findings} size={PAGE} draw={draw} />;
}

/** What workers declared in their cases. Each links to its task. */
export function Doubts({ doubts, session }: { doubts: Doubt[]; session: string }): JSX.Element {
  const draw = (some: Doubt[]): JSX.Element => (
    <ol class="findings">
      {some.map(({ task, kind, text }, index) => (
        <li key={index} class="note">
          <p>
            <b>
              <a href={href({ session, task })}>{task}</a>, {kind.toLowerCase()}:
            </b>{" "}
            {oneLine(text, 1000)}
          </p>
        </li>
      ))}
    </ol>
  );
  return <Paged items={doubts} size={PAGE} draw={draw} />;
}
