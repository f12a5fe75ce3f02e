// Reading task files, ordering their tasks, and marking tasks done.
export { draftInPlaceOf, exampleTaskFile, fieldsBesideExample } from "./example.ts";
export { stringsSchema } from "./file/fields.ts";
export { Source } from "./file/source.ts";
export { plainKey, SPELLINGS } from "./file/spellings.ts";
export { type PostponedTasks, postponedWarning } from "./file/status.ts";
export { findTaskFile, isPathWithSpaces, USUAL_TASK_FILES, usualTaskFiles } from "./find.ts";
export { hasMarkAmong, keepIds, wordingDigest, wordingMark } from "./identity.ts";
export { type SessionTasks, TASK_READING } from "./kept-reading.ts";
export { inRunOrder } from "./order.ts";
export { pagePathSchema } from "./page-path.ts";
export { type NotRun, type Plan, planSchema, type Task, type UnsureSection } from "./plan.ts";
export { cancel, finishedInEarlierReading, markDone, type PlanReading, readPlan } from "./read.ts";
export { writtenTaskSchema } from "./schema.ts";
export { requireKnownId, withDependencies } from "./selection.ts";
export { tasksOfShard } from "./shards.ts";
