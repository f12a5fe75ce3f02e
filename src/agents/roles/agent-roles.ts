import type { Config } from "../../config/index.ts";
import type { Crew, CrewMember } from "../../crew/index.ts";
import type { Role } from "../../journal/index.ts";
import type { ClientPool, Failover } from "../../models/index.ts";
import { Agent } from "../agent.ts";
import { findAgent } from "../profiles/find-agent.ts";
import { escalatedAgentConfig, workerAgentEvaluates } from "../profiles/model-choice.ts";
import { refuseOfflineAgent } from "../start.ts";
import type { AgentInRole } from "./conversation.ts";
import { AgentEvaluator } from "./evaluator.ts";
import { AgentAccount } from "./spend/account.ts";
import { AgentWorker } from "./worker.ts";

/** The coding agents that the settings name, in the roles that they fill. */
export class AgentRoles {
  readonly accounts: AgentAccount[] = [];
  private readonly agents: Partial<Record<Role, Failover<Agent>>>;

  constructor(
    private readonly config: Config,
    pool: ClientPool,
    cwd: string,
  ) {
    const { settings, env } = config;
    refuseOfflineAgent(settings);
    const find = (setting: string | undefined, variable: string): Failover<Agent> | undefined =>
      setting ? pool.failoverForAgent(new Agent(findAgent(setting, variable, env, cwd), pool.clock)) : undefined;
    const worker = find(settings.workerAgent, "TILTH_WORKER_AGENT");
    const evaluator = workerAgentEvaluates(settings) ? worker : find(settings.evaluatorAgent, "TILTH_EVALUATOR_AGENT");
    this.agents = { worker, evaluator };
  }

  async worker(config: Config = this.config): Promise<CrewMember<Crew["worker"]> | undefined> {
    const member = await this.inRole("worker", config);
    if (!member) return undefined;
    return {
      name: member.failover.primary.label,
      create: (scope, job, brief) => new AgentWorker({ ...scope, config }, member, job, brief),
    };
  }

  async escalation(): Promise<CrewMember<Crew["worker"]> | undefined> {
    const config = escalatedAgentConfig(this.config);
    const worker = config && (await this.worker(config));
    return worker && { ...worker, name: config.settings.workerModel ?? worker.name };
  }

  async evaluator(): Promise<CrewMember<Crew["evaluator"]> | undefined> {
    const member = await this.inRole("evaluator", this.config);
    if (!member) return undefined;
    return { name: member.failover.primary.label, create: (scope, copy) => new AgentEvaluator(scope, member, copy) };
  }

  private async inRole(role: Role, config: Config): Promise<AgentInRole | undefined> {
    const failover = this.agents[role];
    if (!failover) return undefined;
    const account = await AgentAccount.open(config, role, failover.primary.program, failover === this.agents.worker);
    this.accounts.push(account);
    return { role, failover, account };
  }
}
