// The sessions that the server shows. A poll reads only what has changed since the last one.

import { statSync } from "node:fs";
import {
  applyEvent,
  type Event,
  fold,
  JournalReader,
  listSessions,
  lockOwnerOf,
  type Session,
  type SessionHeader,
  type SessionState,
  type Summary,
  summarise,
} from "../journal/index.ts";
import { accountOf, allFindings, type BranchFate, branchFate, countNeeds, gitOfSession } from "../outputs/index.ts";
import { messageOf, oneLine, SECOND } from "../support/index.ts";
import { anyTerminal, type ViewerHost } from "./host.ts";
import type { EventBatch, Listing } from "./view.ts";

/** The first batch of events is small, so that the first screen does not wait for the rest. */
const FIRST_BATCH = 500;
const LATER_BATCHES = 10_000;
const STOPPED_SESSIONS_IN_MEMORY = 4;
const ASK_GIT_EVERY_MS = 2 * SECOND;

/** A session's journal, folded as it grows. */
class Follower {
  readonly state: SessionState;
  private readonly reader: JournalReader;
  private readonly events: Event[];
  private fate?: { until: number; answer: Promise<BranchFate | undefined> };

  constructor(
    readonly session: Session,
    readonly generation: string,
  ) {
    this.reader = new JournalReader(session.journalPath);
    this.events = this.reader.read();
    this.state = fold(this.events);
  }

  catchUp(): Summary {
    for (const event of this.reader.read()) {
      this.events.push(event);
      applyEvent(this.state, event);
    }
    return summarise(this.state, this.session.worktree, this.reader.offset);
  }

  async batch(from: number, host: ViewerHost): Promise<EventBatch> {
    const { session, events, generation } = this;
    // The lock is checked before the journal is read, so that a run that has just ended does not look like a crash.
    const isRunning = Boolean(lockOwnerOf(session));
    const summary = this.catchUp();
    const some = events.slice(from, from + (from === 0 ? FIRST_BATCH : LATER_BATCHES));
    const batch = { generation, events: some, total: events.length };
    if (isRunning && !summary.stop) this.fate = undefined;
    else if (!this.fate || this.fate.until < Date.now())
      this.fate = {
        until: Date.now() + ASK_GIT_EVERY_MS,
        answer: branchFate(gitOfSession(session, host.env), summary),
      };
    const branch = await this.fate?.answer;
    return { ...accountOf(summary, { isRunning, branch, viewpoint: anyTerminal(host, summary) }), ...batch };
  }
}

export class ShownSessions {
  private readonly headers = new Map<string, SessionHeader | undefined>();
  private readonly summaries = new Map<string, { version: string; summary: Summary }>();
  private readonly followers = new Map<string, Follower>();

  constructor(
    private readonly home: string,
    private readonly gitDir?: string,
  ) {}

  all(): Session[] {
    return listSessions(this.home, this.gitDir, (session) => {
      if (!this.headers.get(session.id)) this.headers.set(session.id, session.header());
      return this.headers.get(session.id);
    });
  }

  follow(session: Session): Follower {
    const { followers } = this;
    const generation = String(statSync(session.journalPath).ino);
    const known = followers.get(session.id);
    const follower = known?.generation === generation ? known : new Follower(session, generation);
    followers.delete(session.id);
    followers.set(session.id, follower);
    const older = [...followers.values()].slice(0, -STOPPED_SESSIONS_IN_MEMORY);
    for (const { session } of older) if (!lockOwnerOf(session)) followers.delete(session.id);
    return follower;
  }

  /** After an error, a follower may be half way through its journal. */
  forget(): void {
    this.followers.clear();
  }

  listing(session: Session): Listing {
    try {
      const isRunning = Boolean(lockOwnerOf(session));
      const { summary, condition } = accountOf(this.summaryOf(session, isRunning), { isRunning });
      const { counts, usage, task_file, sentence = "", started_at, needs_you } = summary;
      const facts = { counts, usage, task_file: task_file || oneLine(sentence, 60), started_at };
      const findings = allFindings(summary).length;
      return { id: session.id, condition, ...facts, findings, needs: countNeeds(needs_you) };
    } catch (error) {
      this.followers.delete(session.id);
      return { id: session.id, error: messageOf(error) };
    }
  }

  /** A running session's stored summary is behind, and would be rebuilt from the whole journal each time. */
  private summaryOf(session: Session, isRunning: boolean): Summary {
    const { ino, size } = statSync(session.journalPath);
    const version = `${ino} ${size}`;
    const known = this.summaries.get(session.id);
    if (known?.version === version) return known.summary;
    const summary = isRunning ? this.follow(session).catchUp() : session.summary();
    this.summaries.set(session.id, { version, summary });
    return summary;
  }
}
