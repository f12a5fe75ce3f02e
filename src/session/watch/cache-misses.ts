import type { Journal } from "../../journal/index.ts";
import { NOT_CACHED_HERE } from "../../models/index.ts";
import { withHint } from "../../support/index.ts";

/** Shorter prompts cost little, and some providers do not cache them. */
const LONG_PROMPT = 10_000;
/** A new conversation, a compaction or a slow check explains one miss, but not this many in a row. */
const MISSES_IN_A_ROW = 6;

/** Warns, once in a run, when a worker's long prompts keep missing the provider's cache. */
export function watchCacheMisses(journal: Journal): void {
  const misses = new Map<string, number>();
  let warned = false;
  journal.subscribe((event) => {
    warned ||= event.type === "notice" && event.text.includes(NOT_CACHED_HERE);
    if (warned || event.type !== "model_called" || event.role !== "worker" || event.failed) return;
    const { input, cacheRead, dollars, basis } = event.usage;
    // An estimate knows nothing of the cache, and a free model has nothing to save.
    if (input < LONG_PROMPT || basis || dollars === 0) return;
    const count = cacheRead < input / 2 ? (misses.get(event.model) ?? 0) + 1 : 0;
    misses.set(event.model, count);
    if (count < MISSES_IN_A_ROW) return;
    warned = true;
    const fact = `${count} long prompts in a row to ${event.model} missed the provider's cache, which makes a task cost about five times as much`;
    const hint =
      "check that this model caches prompts, and that no gateway drops the cache markers or switches providers";
    journal.warn(withHint(fact, hint));
  });
}
