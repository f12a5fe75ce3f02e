import type { JSX } from "preact";
import type { Need } from "../../journal/index.ts";
import type { Doubt } from "../../outputs/index.ts";
import { firstOf, oneLine, printable } from "../../support/index.ts";
import { CommandLine, Output, Paged } from "./parts.tsx";
import { href } from "./route.ts";

const PAGE = 5;
const PATHS_NAMED = 20;
const TONES = { question: "bad", failed: "bad", stopped: "bad", finding: "warn", note: "live" };

export function NeedBadges({ counts }: { counts: string[] }): JSX.Element {
  return (
    <>
      {counts.map((count) => (
        <span key={count} class="badge warn">
          {count}
        </span>
      ))}
    </>
  );
}

function Item({ need, session }: { need: Need; session?: string }): JSX.Element {
  const { kind, task, text, command, output = "" } = need;
  const paths = (need.paths ?? []).filter((path) => !text.includes(path));
  return (
    <li class={`note ${TONES[kind]}`}>
      <p class="said">
        <b class="kind">{kind}</b>
        {session && task !== null && <a href={href({ session, task })}>{task}</a>} {printable(text)}
      </p>
      {paths.length > 0 && <code class="label">{firstOf(paths, PATHS_NAMED).join(", ")}</code>}
      <Output text={output} />
      {session && <CommandLine command={command} />}
    </li>
  );
}

/** With a `session`, each need has its command and a link to its task. */
export function Needs({ needs, session }: { needs: Need[]; session?: string }): JSX.Element {
  const draw = (need: Need): JSX.Element => (
    <Item key={`${need.kind} ${need.task} ${need.text}`} need={need} session={session} />
  );
  return <Paged items={needs} size={PAGE} listClass="findings" draw={draw} />;
}

/** What workers declared in their cases. Each links to its task. */
export function Doubts({ doubts, session }: { doubts: Doubt[]; session: string }): JSX.Element {
  const draw = ({ task, kind, text }: Doubt, index: number): JSX.Element => (
    <li key={index} class="note">
      <p>
        <b>
          <a href={href({ session, task })}>{task}</a>, {kind.toLowerCase()}:
        </b>{" "}
        {oneLine(text, 1000)}
      </p>
    </li>
  );
  return <Paged items={doubts} size={PAGE} listClass="findings" draw={draw} />;
}
