import { clip, isRecord, parseJson } from "../support/index.ts";
import { type Message, picturesIn, withoutPictures } from "./model.ts";
import { PICTURE_LIMITS } from "./pictures.ts";
import { sizeOf } from "./prices/estimate.ts";

/** Messages before `keepFrom` lose their pictures, and are cut to about `over` characters, or removed if `drop`. */
export interface Compaction {
  keepFrom: number;
  over: number;
  drop: boolean;
}

const STUB = 160;
/** The levels that remove least come first. `turns` is how many recent turns stay whole. */
const LEVELS = [
  { turns: 4, over: STUB, drop: false },
  { turns: 2, over: STUB, drop: false },
  { turns: 1, over: STUB, drop: false },
  { turns: 2, over: STUB, drop: true },
  { turns: 1, over: STUB, drop: true },
];
const LAST_RESORT = 2000;
const DROPPED = "[Earlier turns were removed to fit the context window. Your edits are still in the files.]";

function stub(text: string, over: number): string {
  return text.length > over + STUB ? clip(text, over, "removed to fit the context window") : text;
}

function stubArguments(json: string, over: number): string {
  const args = parseJson(json);
  if (json.length <= over + STUB || !isRecord(args)) return json;
  return JSON.stringify(args, (_, value) => (typeof value === "string" ? stub(value, over) : value));
}

/** The answer to the latest case: a failing check or a rejection, which the worker must not lose. */
function latestFeedback(messages: Message[]): Message | undefined {
  const calls = messages.flatMap((message) => (message.role === "assistant" ? message.calls : []));
  const id = calls.findLast(({ name }) => name === "submit_case")?.id;
  if (id === undefined)
    return messages.findLast((message) => message.role === "user" && message.text.startsWith(DROPPED));
  return messages.findLast((message) => message.role === "tool" && message.callId === id);
}

/** The first message, which states the task, keeps its text, and every call that stays keeps its result. */
export function compact(messages: Message[], { keepFrom, over, drop }: Compaction): Message[] {
  const old = messages.slice(1, keepFrom);
  const feedback = latestFeedback(messages);
  const shorten = (message: Message): Message => {
    if (message === feedback || message.role === "user") return message;
    const text = stub(message.text, over);
    if (message.role === "tool") return { ...message, text };
    return {
      ...message,
      text,
      calls: message.calls.map((call) => ({ ...call, arguments: stubArguments(call.arguments, over) })),
    };
  };
  const kept =
    feedback?.role === "tool" && old.includes(feedback)
      ? `\n\nThe answer to your latest case was:\n\n${feedback.text}`
      : "";
  const notice: Message = feedback?.role === "user" ? feedback : { role: "user", text: DROPPED + kept };
  return [
    ...[...messages.slice(0, 1), ...(drop && old.length > 0 ? [notice] : old.map(shorten))].map(withoutPictures),
    ...messages.slice(keepFrom),
  ];
}

/** Drops the pictures from before the latest turn, and any more that it takes to come within the providers' limits. */
export function dropOldPictures(messages: Message[]): Compaction {
  let keepFrom = Math.max(
    1,
    messages.findLastIndex(({ role }) => role === "assistant"),
  );
  while (hasTooManyPictures(messages.slice(keepFrom))) keepFrom += 1;
  return { keepFrom, over: Number.MAX_SAFE_INTEGER, drop: false };
}

export function hasTooManyPictures(messages: Message[]): boolean {
  const pictures = picturesIn(messages);
  const size = pictures.reduce((sum, { data }) => sum + data.length, 0);
  return pictures.length > PICTURE_LIMITS.inRequest || size > PICTURE_LIMITS.dataInRequest;
}

/**
 * Plans one large step, because each compaction invalidates the provider's cache. It tries old pictures alone, then the
 * mildest level that halves the history, then the level that saves most. The latest turn is cut only when `desperate`.
 * Returns undefined when nothing saves enough.
 */
export function planCompaction(messages: Message[], desperate: boolean): Compaction | undefined {
  const turnStarts = messages.flatMap((message, index) => (message.role === "assistant" ? [index] : []));
  const [history, all] = [sizeOf(messages.slice(1)), sizeOf(messages)];
  const withSaving = (step: Compaction) => ({ step, saved: all - sizeOf(compact(messages, step)) });
  const worthIt = all * (desperate ? 0.05 : 0.2);
  const pictures = withSaving(dropOldPictures(messages));
  if (pictures.saved > worthIt) return pictures.step;
  const options = LEVELS.map(({ turns, ...level }) => withSaving({ ...level, keepFrom: turnStarts.at(-turns) ?? 1 }));
  const best =
    options.find(({ saved }) => saved >= history / 2) ?? options.reduce((a, b) => (b.saved > a.saved ? b : a));
  if (best.saved > worthIt) return best.step;
  const last = withSaving({ keepFrom: messages.length, over: LAST_RESORT, drop: false });
  return desperate && last.saved > all * 0.05 ? last.step : undefined;
}
