import type { Notification } from "../../journal/index.ts";

const DISCORD_PATH = /^\/api(\/v\d+)?\/webhooks\/\d+\/[^/]+\/?$/;
/** A workflow's address, or a connector's. */
const TEAMS_PATH = /\/workflows\/[^/]+\/triggers\/manual\/paths\/invoke\/?$|^\/webhook(b2)?\/.+\/IncomingWebhook\//i;
const DISCORD_LIMIT = 2000;
const SUPPRESS_EMBEDS = 4;

/** A notification's text is escaped for Slack. */
function unescaped(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

function forDiscord(notification: Notification): object {
  const text = unescaped(notification.text).replace(/[\\*~`|<[\]]|(?<![a-z\d])_|_(?![a-z\d])|^[#>-]/gim, "\\$&");
  const content = text.length > DISCORD_LIMIT ? `${text.slice(0, DISCORD_LIMIT - 1).toWellFormed()}…` : text;
  return { ...notification, content, allowed_mentions: { parse: [] }, flags: SUPPRESS_EMBEDS };
}

/** Teams accepts 28 KB, which the findings could exceed. A `TextRun` does not render Markdown. */
function forTeams({ type, findings, ...fields }: Notification): object {
  const body = unescaped(fields.text)
    .split("\n")
    .map((text) => ({ type: "RichTextBlock", inlines: [{ type: "TextRun", text }] }));
  const content = {
    $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
    type: "AdaptiveCard",
    version: "1.2",
    body,
  };
  const card = { contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content };
  return { ...fields, event: type, type: "message", attachments: [card] };
}

/** The body for the service at this URL. Slack accepts a notification as it is. */
export function payloadFor({ pathname }: URL, notification: Notification): object {
  if (DISCORD_PATH.test(pathname)) return forDiscord(notification);
  return TEAMS_PATH.test(pathname) ? forTeams(notification) : notification;
}
