import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type ClientConnection, type ContentBlock, client, ndJsonStream, RequestError } from "@agentclientprotocol/sdk";
import { execa } from "execa";
import * as z from "zod";
import { type Picture, partsWithPictures } from "../../models/index.ts";
import type { Processes } from "../../shell/index.ts";
import { type Clock, formatDuration, isRecord, messageOf, parseJson, SECOND } from "../../support/index.ts";
import type { AgentProgram } from "../profiles/find-agent.ts";
import { type AgentSessionOptions, openAgentSession } from "./handshake.ts";
import { type AgentCall, type AgentUpdate, permissionSchema, updateSchema } from "./messages.ts";

const STDERR_KEPT = 4000;
/** How long an agent has to end its turn by itself once it is cancelled. */
const CANCEL_GRACE_MS = 400;

/** What an agent may ask of Tilth. */
export interface AgentListener {
  update(update: AgentUpdate): void;
  allows(call: AgentCall): Promise<boolean>;
  readFile(path: string): string;
  writeFile(path: string, content: string): void;
}

export interface ConnectionOptions {
  program: AgentProgram;
  /** The program and its arguments. */
  command: string[];
  session: AgentSessionOptions;
  folder: string;
  env: Record<string, string>;
  processes: Processes;
  clock: Clock;
  /** 0 is no limit. */
  silenceSeconds: number;
  listener: AgentListener;
}

const notificationSchema = z.object({
  method: z.literal("session/update"),
  params: z.object({ update: updateSchema }),
});
const pathSchema = z.object({ path: z.string(), content: z.string().default("") });

function withProtocolErrors<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw RequestError.invalidParams(undefined, messageOf(error));
  }
}

/** One agent process with one session in it. */
export class AgentConnection {
  /** The end of the agent's output that was not part of the protocol. */
  stderr = "";
  /** The part of `stderr` since the last call of `takeStderr`. */
  private unread = "";
  private readonly link: ClientConnection;
  private readonly ended: Promise<never>;
  private sessionId?: string;
  private takesImages = false;
  /** The processes that make up the agent itself. */
  private ownProcesses: number[] = [];
  private turn?: Promise<unknown>;
  private resetSilenceTimer = (): void => {};

  constructor(private readonly options: ConnectionOptions) {
    const { command, folder, env, processes, listener } = options;
    const [file = "", ...args] = command;
    const child = processes.start(() =>
      execa(file, args, {
        cwd: folder,
        env: { ...env, PWD: folder, ...processes.env },
        extendEnv: false,
        detached: true,
        buffer: false,
        reject: false,
      }),
    );
    child.stderr.setEncoding("utf8").on("data", (text: string) => this.note(text));
    this.ended = new Promise((_, reject) => {
      // The pause lets the agent's last output arrive.
      child.once("exit", (code, signal) =>
        setTimeout(() => reject(new Error(`it ended with ${signal ?? `exit code ${code}`}`)), 50),
      );
      child.once("error", reject);
    });
    this.ended.catch(() => {});

    const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    this.link = client({ name: "tilth" })
      .onRequest("session/request_permission", permissionSchema, async ({ params }) => {
        // Prefer the one-time option, since "always" would let later commands skip the command filter.
        const wanted = (await listener.allows(params.toolCall))
          ? ["allow_once", "allow_always"]
          : ["reject_once", "reject_always"];
        const [option] = wanted.flatMap((kind) => params.options.filter((option) => option.kind === kind));
        return { outcome: option ? { outcome: "selected", optionId: option.optionId } : { outcome: "cancelled" } };
      })
      // These two are not offered, but some agents call them anyway.
      .onRequest("fs/read_text_file", pathSchema, ({ params }) =>
        withProtocolErrors(() => ({ content: listener.readFile(params.path) })),
      )
      .onRequest("fs/write_text_file", pathSchema, ({ params }) =>
        withProtocolErrors(() => listener.writeFile(params.path, params.content) ?? {}),
      )
      .connect(ndJsonStream(Writable.toWeb(child.stdin), ReadableStream.from(this.messages(lines))));
  }

  /** One prompt turn. Returns the agent's closing answer. */
  async prompt(text: string, signal: AbortSignal, pictures: Picture[] = []): Promise<unknown> {
    this.sessionId ??= await this.openSession(signal);
    this.turn = this.link.agent.request("session/prompt", {
      sessionId: this.sessionId,
      prompt: partsWithPictures<ContentBlock>(
        { text, pictures: this.takesImages ? pictures : [] },
        (part) => ({ type: "text", text: part }),
        ({ mime, data }) => ({ type: "image", mimeType: mime, data }),
      ),
    });
    const answer = await this.answerTo(this.turn, signal);
    this.turn = undefined;
    return answer;
  }

  /** Ends the processes that the agent's commands left running. Returns whether there were any. */
  endBackground(): boolean {
    const { processes, program } = this.options;
    return processes.endAllBut([...this.ownProcesses, ...processes.running(program.profile.helpers ?? [])]);
  }

  /** Cancels a turn that is under way, then ends the process group. */
  async close(): Promise<void> {
    const { sessionId, turn } = this;
    if (sessionId && turn) {
      this.link.agent.notify("session/cancel", { sessionId }).catch(() => {});
      await Promise.race([turn, this.ended, sleep(CANCEL_GRACE_MS)]).catch(() => {});
    }
    await this.options.processes.endAll();
    this.link.close();
  }

  private async openSession(signal: AbortSignal): Promise<string> {
    const { program, folder, session, processes } = this.options;
    const request = (method: string, params: Record<string, unknown>): Promise<unknown> =>
      this.answerTo(this.link.agent.request(method, params), signal);
    const { sessionId, takesImages } = await openAgentSession(request, program, folder, session);
    this.takesImages = takesImages;
    this.ownProcesses = processes.members();
    return sessionId;
  }

  /** After an empty turn, returns what the agent wrote to stderr during it, which is the only sign of the cause. */
  async takeStderr(wasEmpty: boolean): Promise<string> {
    // Stderr comes through a different pipe from the answer, and may lag a little.
    if (wasEmpty) await sleep(100);
    const text = wasEmpty ? this.unread.trim() : "";
    this.unread = "";
    return text;
  }

  /** Waits for an answer, unless the agent ends, falls silent or is interrupted first. */
  private async answerTo(request: Promise<unknown>, signal: AbortSignal): Promise<unknown> {
    const { clock, silenceSeconds } = this.options;
    const { promise: interrupted, reject } = deferred();
    const abort = (): void => reject(signal.reason);
    let cancelAlarm = (): void => {};
    this.resetSilenceTimer = () => {
      cancelAlarm();
      const ms = silenceSeconds * SECOND;
      if (ms > 0)
        cancelAlarm = clock.alarm(ms, () =>
          reject(new Error(`it was silent for ${formatDuration(ms)} (TILTH_CHECK_TIMEOUT_SECONDS)`)),
        );
    };
    this.resetSilenceTimer();
    signal.addEventListener("abort", abort);
    if (signal.aborted) abort();
    // When the pipe closes, the exit that follows gives a better error message.
    const answered = request.catch((error: unknown) =>
      error instanceof RequestError
        ? Promise.reject(error)
        : Promise.race([this.ended, sleep(500).then(() => Promise.reject(error))]),
    );
    try {
      return await Promise.race([answered, this.ended, interrupted]);
    } finally {
      this.resetSilenceTimer = () => {};
      cancelAlarm();
      signal.removeEventListener("abort", abort);
    }
  }

  /** Banners and updates are taken out here, since the SDK prints to the console about any that it does not know. */
  private async *messages(lines: AsyncIterable<string>): AsyncGenerator<Uint8Array> {
    for await (const line of lines) {
      const message = parseJson(line);
      if (!isRecord(message)) {
        this.note(`${line}\n`);
        continue;
      }
      this.resetSilenceTimer();
      const update = notificationSchema.safeParse(message).data?.params.update;
      if (update) this.options.listener.update(update);
      if ("id" in message) yield Buffer.from(`${line}\n`);
    }
  }

  private note(text: string): void {
    this.stderr = (this.stderr + text).slice(-STDERR_KEPT);
    this.unread = (this.unread + text).slice(-STDERR_KEPT);
  }
}

function deferred(): { promise: Promise<never>; reject(reason: unknown): void } {
  let reject = (_: unknown): void => {};
  const promise = new Promise<never>((_, fail) => {
    reject = fail;
  });
  return { promise, reject };
}
