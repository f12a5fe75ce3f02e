// A session's events, the state that they fold into, and the folder that stores them.
export { anonymous, anonymousEvent } from "./anonymous.ts";
export { type Event, type EventOf, FORMAT, hasTrait, type NewEvent, type NewTaskEvent, type Role } from "./events.ts";
export { applyEvent, fold } from "./fold/fold.ts";
export { withLessons } from "./fold/lessons.ts";
export {
  addresseesOf,
  branchOf,
  findingsOf,
  finishesSession,
  isAtWork,
  isDue,
  isFinished,
  isFinishedByHand,
  isUnfinished,
  lastKnownCommit,
  pathInRepository,
  taskOnSessionBranch,
  unverifiedCriteria,
  waitingNotes,
} from "./fold/queries.ts";
export { runningMs } from "./fold/running-time.ts";
export { initialState, type SessionState, type TaskState, taskState, warningKey } from "./fold/state.ts";
export { Journal, type Subscriber } from "./journal.ts";
export { byUrgency, type Need } from "./needs.ts";
export { FORECAST_MARGIN, withCapHint } from "./next-command.ts";
export { knownCommits, missingFrom, parseStateSnapshot, portableEvents, type StateSnapshot } from "./portable.ts";
export { publicStop, publicSummary, withoutLocalPaths } from "./public-view.ts";
export { Inbox } from "./store/inbox.ts";
export { JournalReader, lineOf, refuseNewerVersion } from "./store/journal-file.ts";
export { lockOwnerOf, requestStop, waitForRelease, withSessionLock } from "./store/lock.ts";
export { type OpenJournal, openJournal } from "./store/open-journal.ts";
export { type Notification, Outbox, type QueuedNotification } from "./store/outbox.ts";
export { PictureFolder } from "./store/picture-folder.ts";
export {
  listSessions,
  matchId,
  newSessionId,
  Session,
  type SessionHeader,
  startEvent,
} from "./store/session-folder.ts";
export { type CapSummary, readCaps, type Summary, summarise, type TaskSummary } from "./summary.ts";
export {
  type AddedTask,
  type CiReading,
  type Detected,
  type Note,
  objectId,
  type RunTerms,
  type Spend,
  sessionId,
  type Work,
} from "./values.ts";
