import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { formatCount, oneLine } from "../../support/index.ts";

const SHORT_TEXT = 400;
const SHORT_LINES = 8;

export function toneOf(condition: string): string {
  if (["all_done", "done", "accept"].includes(condition)) return "good";
  if (condition === "running") return "live";
  if (["pending", "cancelled", "interrupted"].includes(condition)) return "quiet";
  return "bad";
}

export function Badge({ of }: { of: string }): JSX.Element {
  return <span class={`badge ${toneOf(of)}`}>{of}</span>;
}

/** Its content is drawn only while it is open, since a journal can hold megabytes of it. */
export function Fold({
  label,
  open: initially = false,
  children,
}: {
  label: ComponentChildren;
  open?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  const [open, setOpen] = useState(initially);
  return (
    <details open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{label}</summary>
      {open && children}
    </details>
  );
}

/** Text exactly as it was, folded when it is long. */
export function Output({ text, open }: { text: string; open?: boolean }): JSX.Element | null {
  if (!text) return null;
  const lines = text.split("\n").length;
  if (text.length <= SHORT_TEXT && lines <= SHORT_LINES) return <pre>{text}</pre>;
  const label = (
    <>
      <span class="preview">{oneLine(text.slice(0, 300), 90)}</span> {formatCount(text.length)} characters
    </>
  );
  return (
    <Fold label={label} open={open}>
      <pre>{text}</pre>
    </Fold>
  );
}

export function CommandLine({ label, command }: { label: string; command: string }): JSX.Element {
  const [said, say] = useState("Copy");
  const copy = async (): Promise<void> => {
    say(
      await Promise.resolve()
        .then(() => navigator.clipboard.writeText(command))
        .then(
          () => "Copied",
          () => "Select it to copy",
        ),
    );
    setTimeout(() => say("Copy"), 2000);
  };
  return (
    <div class="command">
      <span class="label">{label}</span>
      <code>{command}</code>
      <button type="button" onClick={copy} aria-live="polite">
        {said}
      </button>
    </div>
  );
}

/** Draws one page of a long list, starting with the page that holds `focus`. */
export function Paged<T>({
  items,
  size,
  focus = 0,
  draw,
}: {
  items: T[];
  size: number;
  focus?: number;
  draw(some: T[]): ComponentChildren;
}): JSX.Element {
  const [extra, setExtra] = useState({ before: 0, after: 0 });
  const first = Math.floor(Math.max(0, focus) / size) * size;
  const [from, to] = [Math.max(0, first - extra.before), first + size + extra.after];
  const more = (side: "before" | "after", count: number, word: string): JSX.Element | false =>
    count > 0 && (
      <button type="button" class="more" onClick={() => setExtra({ ...extra, [side]: extra[side] + size })}>
        Show {word} ({formatCount(count)})
      </button>
    );
  return (
    <>
      {more("before", from, "earlier")}
      {draw(items.slice(from, to))}
      {more("after", items.length - to, "more")}
    </>
  );
}

export function Empty({ children }: { children: ComponentChildren }): JSX.Element {
  return <p class="empty">{children}</p>;
}
