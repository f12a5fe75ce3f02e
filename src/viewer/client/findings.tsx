import type { JSX } from "preact";
import { firstOf, splitFinding, type TaskFinding } from "../../outputs/index.ts";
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
