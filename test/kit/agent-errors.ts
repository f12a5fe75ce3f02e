// What real agents say when their provider fails.

export const [MINUTE, HOUR] = [60_000, 3_600_000];
export const claude = (words, errorKind) => ({
  code: -32603,
  message: `Internal error: ${words}`,
  data: { errorKind },
});
export const codex = (message) => ({
  code: -32603,
  message: "Internal error",
  data: { message, codexErrorInfo: "usageLimitExceeded" },
});
export const status = (type) => ({
  update: { sessionUpdate: "session_info_update", _meta: { codex: { threadStatus: { type } } } },
});
export const TOO_MANY = "exceeded retry limit, last status: 429 Too Many Requests\n\n";
export const DOWN = { error: claude("API Error: 503 Unavailable.", "server_error") };
export const LIMIT = { error: codex("You’ve hit your usage limit. Try again later.") };
