/** How an agent behaves when its provider fails. */
export interface FailureHabits {
  /** How the agent's errors begin, if it reports them as the last text of an ordinary turn. */
  errorsAsText: RegExp[];
  /** Whether a prompt stays in its conversation when the first call for it fails. Absent if that is not known. */
  keepsFailedPrompt?: boolean;
}

export const CLAUDE_FAILURES: FailureHabits = {
  // Only older adapters end such a turn without an error.
  errorsAsText: [
    /^API Error: (\d{3}\b|Request (rejected|timed out)|Repeated \d{3}|Connection error|Unable to connect)/,
    /^(You['’]ve hit your [\w ]{0,20}limit( ·|$)|Claude AI usage limit reached\||Credit balance is too low$)/,
  ],
  keepsFailedPrompt: true,
};

export const CODEX_FAILURES: FailureHabits = {
  errorsAsText: [
    /^(exceeded retry limit, last status:|unexpected status) \d{3}\b/,
    /^(stream disconnected before completion|Connection failed|Error while reading the server response|rate limit exceeded): /,
    /^(We['’]re currently experiencing high demand|Selected model is at capacity|Policy-restricted capacity is)/,
    /^(You['’]ve hit your usage limit(\.| for )|Quota exceeded\. Check your plan|To use Codex with your ChatGPT plan)/,
    /^(Codex ran out of room in the model|Invalid prompt: |This (content|request) (was|has been) flagged for)/,
  ],
  keepsFailedPrompt: true,
};

export const GEMINI_FAILURES: FailureHabits = { errorsAsText: [], keepsFailedPrompt: false };

/** An unknown command line could start any of these agents, so the patterns of all of them apply. */
export const ANY_FAILURES: FailureHabits = {
  errorsAsText: [...CLAUDE_FAILURES.errorsAsText, ...CODEX_FAILURES.errorsAsText],
};
