import { statSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import {
  applyEvent,
  type Event,
  fold,
  JournalReader,
  runConditionOf,
  type Session,
  type SessionState,
  summarise,
} from "../journal/index.ts";
import { dataUrlOf } from "../models/index.ts";
import { allFindings } from "../outputs/index.ts";
import { messageOf, oneLine } from "../support/index.ts";
import { page } from "./page.ts";
import type { EventBatch, Listing } from "./view.ts";

/** Few enough for the first screen not to wait on the rest. */
const FIRST_INSTALMENT = 500;
const LATER_INSTALMENTS = 10_000;
const SESSIONS_IN_MEMORY = 4;

/** A session's journal, folded as it grows. */
class Follower {
  private readonly reader: JournalReader;
  private readonly events: Event[];
  private readonly state: SessionState;

  constructor(
    private readonly session: Session,
    readonly generation: string,
  ) {
    this.reader = new JournalReader(session.journalPath);
    this.events = this.reader.read();
    this.state = fold(this.events);
  }

  instalment(from: number): EventBatch {
    const { session, events, state, reader, generation } = this;
    // Asked before the read, so that a run that has just ended is not taken for a crash.
    const unstopped = runConditionOf(session, { stop: null });
    for (const event of reader.read()) {
      events.push(event);
      applyEvent(state, event);
    }
    const summary = summarise(state, session.worktree, reader.offset);
    const some = events.slice(from, from + (from === 0 ? FIRST_INSTALMENT : LATER_INSTALMENTS));
    return { summary, condition: summary.stop?.reason ?? unstopped, generation, events: some, total: events.length };
  }
}

function listingOf(session: Session): Listing {
  try {
    const summary = session.summary();
    const { counts, usage, task_file, started_at } = summary;
    return {
      id: session.id,
      condition: runConditionOf(session, summary),
      counts,
      usage,
      task_file: task_file || oneLine(summary.sentence ?? "", 60),
      started_at,
      findings: allFindings(summary).length,
    };
  } catch (error) {
    return { id: session.id, error: messageOf(error) };
  }
}

/** A read-only server of the page and of these sessions. */
export function viewerServer(sessions: () => Session[]): Server {
  const { html, policy } = page("'self'");
  const followers = new Map<string, Follower>();

  function follow(session: Session): Follower {
    const generation = String(statSync(session.journalPath).ino);
    const known = followers.get(session.id);
    const follower = known?.generation === generation ? known : new Follower(session, generation);
    followers.delete(session.id);
    followers.set(session.id, follower);
    for (const id of [...followers.keys()].slice(0, -SESSIONS_IN_MEMORY)) followers.delete(id);
    return follower;
  }

  function answer({ headers, method, url = "" }: IncomingMessage): [status: number, body: unknown] {
    const { port } = server.address() as AddressInfo;
    // Otherwise any web site could read the journal, by pointing a name of its own at this machine.
    if (headers.host !== `127.0.0.1:${port}` && headers.host !== `localhost:${port}`)
      return [403, { error: "This server answers only to its own address." }];
    if (method !== "GET" && method !== "HEAD") return [405, { error: "The viewer is read-only." }];
    const [path, query] = url.split("?");
    if (path === "/") return [200, html];
    if (path === "/api/sessions") return [200, sessions().toReversed().map(listingOf)];
    const [route, pictureName] = path?.split("/pictures/") ?? [];
    const session = sessions().find(({ id }) => route === `/api/sessions/${id}`);
    if (!session) return [404, { error: "There is no such session. It may have been reset." }];
    if (pictureName !== undefined) {
      const picture = session.pictures().read(pictureName);
      return [200, picture ? dataUrlOf(picture) : null];
    }
    return [200, follow(session).instalment(Math.max(0, Number(new URLSearchParams(query).get("from")) || 0))];
  }

  function respond(response: ServerResponse, [status, body]: [number, unknown]): void {
    response.writeHead(status, {
      "content-type": body === html ? "text/html; charset=utf-8" : "application/json",
      "content-security-policy": `${policy}; frame-ancestors 'none'`,
      "cross-origin-resource-policy": "same-origin",
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
    });
    response.end(body === html ? html : JSON.stringify(body));
  }

  const server = createServer((request, response) => {
    try {
      respond(response, answer(request));
    } catch (error) {
      followers.clear();
      respond(response, [500, { error: messageOf(error) }]);
    }
  });
  return server;
}
