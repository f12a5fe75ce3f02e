import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Event, hasTrait, type SessionState } from "../../journal/index.ts";
import type { Message, ToolCall } from "../../models/index.ts";
import { findingOutputs, narrate } from "../../outputs/index.ts";
import {
  formatCount,
  formatDuration,
  isRecord,
  paragraphs,
  parseJson,
  prettyJson,
  printable,
} from "../../support/index.ts";
import { Fold, Output, Paged } from "./parts.tsx";
import { href } from "./route.ts";
import { isProblem } from "./session-history.ts";

const PAGE = 150;

function isShown(event: Event): boolean {
  if (event.type === "conversation_started") return event.system !== "";
  return event.type === "tool_ran" || event.type === "case_returned"
    ? isProblem(event)
    : !hasTrait(event, "bookkeeping");
}

/** Each argument as its own text, so that a command or a file reads as it was written. */
function argumentsOf({ arguments: json }: ToolCall): string {
  const args = parseJson(json);
  const entries = isRecord(args) ? Object.entries(args) : [];
  return entries
    .map(
      ([key, value]) =>
        `${key}: ${typeof value === "string" ? value.replace(/^(?=.*\n)/, "\n") : prettyJson(value).trim()}`,
    )
    .join("\n");
}

function MessageBody({ message, open }: { message: Message; open: boolean }): JSX.Element {
  if (message.role !== "assistant") return <Output text={message.text} open={open} />;
  return (
    <>
      {message.reasoning && (
        <Fold label="Reasoning" open={open}>
          <pre>{printable(message.reasoning)}</pre>
        </Fold>
      )}
      {message.text.length > 1200 ? (
        <Output text={message.text} open={open} />
      ) : (
        message.text && <p class="said">{printable(message.text)}</p>
      )}
      {message.calls.map((call) => (
        <div key={call.id} class="call">
          <b>{call.name}</b> {call.fault?.replace("_", " ")}
          <Output text={argumentsOf(call)} open={open} />
        </div>
      ))}
    </>
  );
}

/** Who an event is from, and what it says. */
function contentOf(event: Event, state: SessionState, open: boolean): [who: string, what: ComponentChildren] {
  if (event.type === "message") {
    const who = { user: `to ${event.role}`, assistant: event.role, tool: "result" }[event.message.role];
    return [who, <MessageBody key="message" message={event.message} open={open} />];
  }
  if (event.type === "conversation_started") {
    return [
      "system",
      <Output key="system" text={paragraphs(event.system, `Tools:\n${prettyJson(event.tools)}`)} open={open} />,
    ];
  }
  if (event.type === "model_called") {
    const { input, cacheRead, output } = event.usage;
    const used =
      event.failed && input === 0
        ? "failed"
        : `${formatCount(input)} in, ${formatCount(cacheRead)} cached, ${formatCount(output)} out`;
    return ["", <span key="usage" class="label">{`${event.model} · ${formatDuration(event.ms)} · ${used}`}</span>];
  }
  const narration = narrate(event, state)
    .map(({ text }) => printable(text).trim())
    .join("\n");
  const quoted = event.type === "command_ran" ? event.output : "diff" in event ? event.diff : findingOutputs(event);
  // The narration covers only part of an event, so an event that was linked to is also shown in full.
  const detail = quoted || (open || !narration ? prettyJson(event) : "");
  return [
    "harness",
    [
      <p key="narration" class="said">
        {narration || event.type.replaceAll("_", " ")}
      </p>,
      <Output key="detail" text={detail} open={open} />,
    ],
  ];
}

function Row({ event, state, linked }: { event: Event; state: SessionState; linked: boolean }): JSX.Element {
  const row = useRef<HTMLLIElement>(null);
  useEffect(() => {
    if (!linked) return;
    row.current?.scrollIntoView({ block: "start" });
    row.current?.focus({ preventScroll: true });
  }, [linked]);
  const [who, what] = contentOf(event, state, linked);
  const kind = event.type === "message" ? event.message.role : event.type;
  return (
    <li ref={row} tabIndex={-1} class={`event ${kind} ${isProblem(event) ? "problem" : ""} ${linked ? "linked" : ""}`}>
      <span class="who">{who}</span>
      <div class="what">{what}</div>
      <a class="label" href={href({ session: state.start.session, event: event.seq })} title="A link to this event">
        {new Date(event.at).toLocaleTimeString("en-GB")}
      </a>
    </li>
  );
}

export interface EventsProps {
  events: Event[];
  state: SessionState;
  linked?: Event;
  problemsOnly?: boolean;
}

export function Events({ events, state, linked, problemsOnly }: EventsProps): JSX.Element {
  const shown = events.filter((event) => event === linked || (problemsOnly ? isProblem : isShown)(event));
  const draw = (event: Event): JSX.Element => (
    <Row key={event.seq} event={event} state={state} linked={event === linked} />
  );
  return <Paged items={shown} size={PAGE} focus={linked && shown.indexOf(linked)} listClass="events" draw={draw} />;
}
