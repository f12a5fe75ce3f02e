// The proof alone, for any change: as a command, in CI, and as a coding agent's stop hook.
export { exitCodeOfAnswer } from "./answer.ts";
export { verifyRevision } from "./command.ts";
export { answerHook, withoutAgentKeys } from "./hook/answer-hook.ts";
export { installHook } from "./hook/install.ts";
export { answerLines, answerMarkdown, answerToActions } from "./layout.ts";
export { showProgress } from "./progress.ts";
