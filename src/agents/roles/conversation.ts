import { callerFor, enterStage, recordWarning, StepRecorder, type TaskScope, waitAndSayWhy } from "../../crew/index.ts";
import { Halted } from "../../governor/index.ts";
import type { Role } from "../../journal/index.ts";
import { backOff, type Failover, ModelFailure, type Picture } from "../../models/index.ts";
import { bullets, messageOf, paragraphs, prompt, SECOND, UserError, withHint } from "../../support/index.ts";
import type { Agent } from "../agent.ts";
import { TurnEnding } from "../failures/turn-ending.ts";
import type { AgentConnection } from "../protocol/connection.ts";
import { launchAgent } from "./launch.ts";
import type { AgentAccount } from "./spend/account.ts";
import type { AgentMeter } from "./spend/meter.ts";
import { AgentTurn } from "./turn.ts";

const ATTEMPTS = 3;

/** An agent in one role, with the account that its spend goes to. */
export interface AgentInRole {
  role: Role;
  failover: Failover<Agent>;
  account: AgentAccount;
}

interface Request {
  text: string;
  /** Whether the running process still has this text from a turn that failed. */
  agentHasIt: boolean;
}

/** A conversation with a coding agent, which outlives the agent's crashes. */
export class AgentConversation {
  readonly steps: StepRecorder;
  private connection?: AgentConnection;
  private turn?: AgentTurn;
  /** Whether the running process has received the opening prompt. */
  private briefed = false;
  private restarted = false;
  private meter?: AgentMeter;
  private ending = new TurnEnding();
  /** Whether the opening prompt was sent only in failed turns, to an agent that may have dropped it. */
  private mayLackOpening = false;
  /** Pictures are sent with each prompt until a turn succeeds. */
  private pictures: Picture[] = [];

  constructor(
    private readonly scope: TaskScope,
    private readonly member: AgentInRole,
    private readonly opening: string,
    private readonly mayEdit: boolean,
  ) {
    this.steps = new StepRecorder(scope, member.role);
  }

  /** One prompt turn. An outage or a usage limit is waited out like a provider's. */
  ask(text: string): Promise<AgentTurn> {
    const { failover, role } = this.member;
    const request = { text: paragraphs(text, this.steps.isLooping && prompt("repeating")), agentHasIt: false };
    enterStage(this.scope, role);
    return failover.send((agent) => this.withRestarts(agent, request), callerFor(this.scope));
  }

  /** Sends these pictures with the next prompt, if the agent accepts images. */
  show(pictures: Picture[] = []): void {
    this.pictures = pictures;
  }

  endBackground(): boolean {
    return this.connection?.endBackground() ?? false;
  }

  async close(): Promise<void> {
    await this.connection?.close();
    await this.meter?.close();
    Object.assign(this, { connection: undefined, briefed: false, mayLackOpening: false });
  }

  private async withRestarts(agent: Agent, request: Request): Promise<AgentTurn> {
    for (let attempt = 1; ; attempt++) {
      const turn = new AgentTurn(this.scope, this.member.role, this.steps, this.mayEdit);
      const isFirst = !this.briefed;
      this.ending = new TurnEnding();
      try {
        return await this.take(agent, turn, request);
      } catch (error) {
        turn.signal.throwIfAborted();
        if (this.pictures.length > 0 && agent.refusedPictures(error)) {
          await this.startAgainWithoutPictures(agent, request);
          attempt -= 1;
          continue;
        }
        if (error instanceof ModelFailure || error instanceof UserError || error instanceof Halted) throw error;
        agent.throwIfPermanent(error, this.ending);
        const stderr = this.scope.config.secrets
          .mask(this.connection?.stderr ?? "")
          .slice(-1500)
          .trim();
        if (isFirst && !turn.wasActive) agent.throwIfLoggedOut(stderr);
        await this.close();
        this.restarted = true;
        request.agentHasIt = false;
        if (attempt === ATTEMPTS) {
          const fact = `The agent of ${agent.program.variable} failed ${ATTEMPTS} times: ${messageOf(error)}.`;
          const message = paragraphs(fact, stderr && `The end of its stderr:\n${stderr}`);
          throw new Halted({
            reason: "provider_error",
            message: withHint(message, "test the agent with `tilth doctor`"),
          });
        }
        await waitAndSayWhy(
          this.scope,
          "retry",
          backOff(attempt, 30 * SECOND),
          `restarting ${agent.label}: ${messageOf(error)}`,
        );
      }
    }
  }

  /** The running process may keep the pictures in its history, and then fail on every later turn. */
  private async startAgainWithoutPictures({ label }: Agent, request: Request): Promise<void> {
    recordWarning(this.scope, `${label} refused a picture, so it gets only the text`);
    await this.close();
    Object.assign(this, { pictures: [], restarted: true });
    request.agentHasIt = false;
  }

  private promptFor({ text, agentHasIt }: Request): string {
    const refused = this.turn?.refusals.length ? `These were refused:\n${bullets(this.turn.refusals)}` : "";
    if (!this.briefed) return paragraphs(this.opening, this.restarted && prompt("restarted"), text, refused);
    const goOn = prompt(agentHasIt || this.mayLackOpening ? "after-outage" : "go-on");
    return paragraphs(!agentHasIt && text, refused, (agentHasIt || !text) && goOn);
  }

  /** Notes what the agent still has of a prompt whose turn failed, so that a retry does not say it twice. */
  private noteFailure({ habits }: Agent, request: Request): void {
    const kept = this.ending.worked || habits.keepsFailedPrompt;
    if (!this.briefed || kept) this.mayLackOpening = kept === undefined;
    this.briefed ||= kept !== false;
    request.agentHasIt ||= kept === true;
  }

  private async take(agent: Agent, turn: AgentTurn, request: Request): Promise<AgentTurn> {
    const { scope } = this;
    const { role } = this.member;
    const whole = this.promptFor(request);
    this.connection ??= await this.connect(agent);
    this.turn = turn;
    scope.record({ type: "message", role, message: { role: "user", text: whole } });
    let answer: unknown;
    try {
      answer = await this.connection.prompt(scope.config.secrets.mask(whole), turn.signal, this.pictures);
      turn.answer = answer;
      agent.throwIfFailed(answer, this.ending);
      const stderr = scope.config.secrets.mask(await this.connection.takeStderr(!turn.wasActive)).slice(-1500);
      agent.throwIfLoggedOut(stderr);
      if (stderr) {
        turn.stderrNote = `The end of the agent's stderr:\n${stderr}`;
        recordWarning(scope, `${agent.label} gave an empty answer. ${turn.stderrNote}`);
      }
      this.briefed = !this.mayLackOpening || this.ending.handedIn;
      this.mayLackOpening = false;
      this.pictures = [];
      return turn;
    } catch (error) {
      this.noteFailure(agent, request);
      throw error;
    } finally {
      // A cancelled agent must not go on editing while its work is saved.
      if (turn.signal.aborted) await this.close();
      await turn.finish().finally(() => this.meter?.endTurn(answer));
    }
  }

  private async connect(agent: Agent): Promise<AgentConnection> {
    const { scope, member, mayEdit } = this;
    const meter = await member.account.meter(scope);
    this.meter = meter;
    scope.record({ type: "conversation_started", role: member.role, system: "", tools: [] });
    return launchAgent(scope, agent, {
      role: member.role,
      mayEdit,
      meter,
      update: (update) => {
        this.ending.observe(update);
        if (update.sessionUpdate === "usage_update") meter.observe(update);
        this.turn?.observe(update);
      },
      allows: async (call) => (await this.turn?.allows(call)) ?? false,
    });
  }
}
