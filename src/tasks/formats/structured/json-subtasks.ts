import type { Node } from "jsonc-parser";
import { valueAsText } from "../../file/fields.ts";
import { propertiesMeaning } from "./json-shapes.ts";
import { toValue } from "./json-tree.ts";

/** Task Master calls a subtask "1.2". Since it runs as part of task 1, that is the task to wait for. */
export function parentFinder(tasks: Node[], text: string): (subtaskId: string) => string | undefined {
  const ids = new Set(
    tasks.flatMap((task) => propertiesMeaning(task, "id").map(({ value }) => valueAsText(toValue(value, text)))),
  );
  const parentOf = (id: string): string | undefined => {
    const parent = ids.has(id) ? undefined : /^(.{1,100})\.\d+$/.exec(id)?.[1];
    return parent === undefined || ids.has(parent) ? parent : parentOf(parent);
  };
  return parentOf;
}
