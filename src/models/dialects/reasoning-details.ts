import { isRecord } from "../../support/index.ts";

type Detail = Record<string, unknown>;

/** The field that a stream sends in pieces, for each type that has one. Other types arrive whole. */
const STREAMED_FIELD = new Map<unknown, string>([
  ["reasoning.text", "text"],
  ["reasoning.summary", "summary"],
]);

const isGiven = (value: unknown): boolean => value !== undefined && value !== null && value !== "";
const differ = (a: unknown, b: unknown): boolean => isGiven(a) && isGiven(b) && a !== b;

/** The thought that a piece belongs to. Text after a signature starts another, unless it repeats that signature. */
function thoughtOf(details: unknown[], piece: Detail, field: string): Detail | undefined {
  const start = details.findLastIndex((detail) => !isRecord(detail) || detail.type !== piece.type) + 1;
  const thought = details
    .slice(start)
    .filter(isRecord)
    .findLast(({ index }) => !differ(index, piece.index));
  if (!thought || differ(thought.id, piece.id) || differ(thought.signature, piece.signature)) return undefined;
  return thought.signature && piece[field] && !piece.signature ? undefined : thought;
}

/** Adds a streamed piece of `reasoning_details`. A signature covers a whole thought, so its pieces are joined. */
export function addDetail(details: unknown[], piece: unknown): void {
  const field = isRecord(piece) && STREAMED_FIELD.get(piece.type);
  const thought = field && thoughtOf(details, piece, field);
  if (!thought) return void details.push(piece);
  const text = `${thought[field] ?? ""}${piece[field] ?? ""}`;
  Object.assign(thought, Object.fromEntries(Object.entries(piece).filter(([, value]) => isGiven(value))), {
    [field]: text,
  });
}

/** Whether a detail is only a summary or an encrypted form of the model's thinking. */
export function hidesThinking(detail: unknown): boolean {
  return (
    !isRecord(detail) || detail.type !== "reasoning.text" || /^(anthropic|google|openai)/.test(String(detail.format))
  );
}
