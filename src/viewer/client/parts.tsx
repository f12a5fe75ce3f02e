import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { formatCount, oneLine, printable } from "../../support/index.ts";

const SHORT_TEXT = 400;
const SHORT_LINES = 8;

export function toneOf(condition: string): string {
  if (["all_done", "done", "accept"].includes(condition)) return "good";
  if (["running", "working", "checking", "in review", "committing"].includes(condition)) return "live";
  if (["pending", "cancelled", "dropped", "interrupted"].includes(condition)) return "quiet";
  return "bad";
}

export function Badge({ of }: { of: string }): JSX.Element {
  return <span class={`badge ${toneOf(of)}`}>{of}</span>;
}

interface FoldProps {
  label: ComponentChildren;
  /** A number opens it too, and a different number opens it again after the reader has closed it. */
  open?: boolean | number;
  children: ComponentChildren;
}

/** The content is drawn only while it is open, since a journal can have megabytes of it. */
export function Fold({ label, open: wanted = false, children }: FoldProps): JSX.Element {
  const [open, setOpen] = useState(Boolean(wanted));
  useEffect(() => {
    if (wanted) setOpen(true);
  }, [wanted]);
  return (
    <details open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{label}</summary>
      {open && children}
    </details>
  );
}

/** Text as a terminal would show it, folded when it is long. */
export function Output({ text: raw, open }: { text: string; open?: boolean }): JSX.Element | null {
  const text = printable(raw);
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

export function CommandLine({ label, command }: { label?: string; command: string }): JSX.Element {
  const [caption, setCaption] = useState("Copy");
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(command);
      setCaption("Copied");
    } catch {
      setCaption("Select it to copy");
    }
    setTimeout(() => setCaption("Copy"), 2000);
  };
  return (
    <div class="command">
      {label && <span class="label">{label}</span>}
      <code>{command}</code>
      <button type="button" onClick={copy} aria-live="polite">
        {caption}
      </button>
    </div>
  );
}

interface PagedProps<T> {
  items: T[];
  size: number;
  start?: number;
  focus?: number;
  listClass?: string;
  draw(item: T, index: number): JSX.Element;
}

/**
 * Draws one page of a long list. It starts on the page with the item at `start`, and changes page only to show a new
 * `focus`, so that the list does not jump while it is being read.
 */
export function Paged<T>({ items, size, start = 0, focus = -1, listClass, draw }: PagedProps<T>): JSX.Element {
  const pageOf = (index: number) => {
    const from = Math.floor(Math.max(0, index) / size) * size;
    return { from, to: from + size };
  };
  const range = useRef(pageOf(start));
  const [, redraw] = useState({});
  const isBeyondEnd = range.current.from >= items.length;
  if (isBeyondEnd || (focus >= 0 && (focus < range.current.from || focus >= range.current.to)))
    range.current = pageOf(focus);
  const { from, to } = range.current;
  const widen = (wider: typeof range.current): void => {
    range.current = wider;
    redraw({});
  };
  const more = (wider: typeof range.current, count: number, word: string): JSX.Element | false =>
    count > 0 && (
      <button type="button" class="more" onClick={() => widen(wider)}>
        Show {word} ({formatCount(count)})
      </button>
    );
  return (
    <>
      {more({ from: Math.max(0, from - size), to }, from, "earlier")}
      <ol class={listClass}>{items.slice(from, to).map(draw)}</ol>
      {more({ from, to: to + size }, items.length - to, "more")}
    </>
  );
}

export function Empty({ children }: { children: ComponentChildren }): JSX.Element {
  return <p class="empty">{children}</p>;
}
