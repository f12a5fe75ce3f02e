import { PROTOCOL_VERSION, RequestError } from "@agentclientprotocol/sdk";
import * as z from "zod";
import { oneLine, UserError, version, withHint } from "../../support/index.ts";
import type { AgentProgram } from "../profiles/find-agent.ts";
import type { ModelChoice } from "../profiles/model-choice.ts";
import type { Preparation } from "../profiles/prepare.ts";

/** JSON-RPC's codes for an unknown method and for bad parameters. */
const UNSUPPORTED_CODES = [-32_601, -32_602];

const helloSchema = z.object({
  protocolVersion: z.unknown().optional(),
  agentInfo: z.object({ version: z.string() }).optional().catch(undefined),
  agentCapabilities: z
    .object({ promptCapabilities: z.object({ image: z.boolean() }) })
    .optional()
    .catch(undefined),
});
const value = z.object({ value: z.string() });
const optionSchema = z.object({
  id: z.string(),
  category: z.string().nullish(),
  options: z.array(z.union([value, z.object({ options: z.array(value) })])).catch([]),
});
const optionsSchema = z.object({ configOptions: z.array(optionSchema).optional().catch(undefined) });
const sessionSchema = optionsSchema.extend({
  sessionId: z.string(),
  modes: z.unknown().optional(),
  models: z.unknown().optional(),
});

export interface AgentSessionOptions extends ModelChoice, Pick<Preparation, "mode" | "meta"> {
  warn(text: string): void;
  /** Takes the place of `warn` for an agent that is too old. */
  outdated?(text: string): void;
}

type Request = (method: string, params: Record<string, unknown>) => Promise<unknown>;

/** Agrees on the protocol version. `tooOld` is a message about an agent that is older than any tested with Tilth. */
async function initialize(
  request: Request,
  { variable, profile }: AgentProgram,
): Promise<{ takesImages: boolean; tooOld?: string }> {
  const { protocolVersion, agentInfo, agentCapabilities } = helloSchema.parse(
    await request("initialize", {
      protocolVersion: PROTOCOL_VERSION,
      clientCapabilities: {},
      clientInfo: { name: "tilth", version: version() },
    }),
  );
  if (protocolVersion !== undefined && protocolVersion !== PROTOCOL_VERSION) {
    throw new UserError(
      `The agent of ${variable} speaks protocol version ${oneLine(JSON.stringify(protocolVersion), 40)}, and Tilth speaks only version ${PROTOCOL_VERSION}.`,
      "update the agent or Tilth, whichever is older",
    );
  }
  const { oldest, install } = profile;
  const takesImages = agentCapabilities?.promptCapabilities.image ?? false;
  if (!oldest || !agentInfo || agentInfo.version.localeCompare(oldest, "en", { numeric: true }) >= 0)
    return { takesImages };
  const fact = `The agent of ${variable} is version ${oneLine(agentInfo.version, 40)}, which is too old: Tilth has been tested only with ${oldest} and later.`;
  return { takesImages, tooOld: withHint(fact, `update it: ${install}`) };
}

/** Opens a session with the requested mode, model and effort, or throws if the agent does not support one of them. */
export async function openAgentSession(
  request: Request,
  program: AgentProgram,
  folder: string,
  { mode, meta, model, effort, effortIsInherited, warn, outdated = warn }: AgentSessionOptions,
): Promise<{ sessionId: string; takesImages: boolean }> {
  const { tooOld, takesImages } = await initialize(request, program);
  if (tooOld) outdated(tooOld);
  const session = sessionSchema.parse(await request("session/new", { cwd: folder, mcpServers: [], _meta: meta }));
  const { sessionId } = session;
  let options = session.configOptions ?? [];
  const optionFor = (category: string): z.infer<typeof optionSchema> | undefined =>
    options.find((option) => (option.category ?? option.id) === category);

  /** Returns why the agent refused, if it did. `older` is the method for agents that have no config options. */
  async function choose(category: string, value: string, older?: [string, string]): Promise<string | undefined> {
    const option = optionFor(category);
    const offered = option?.options.flatMap((entry) => ("value" in entry ? entry : entry.options)) ?? [];
    const asked = option
      ? request("session/set_config_option", { sessionId, configId: option.id, value })
      : older && request(older[0], { sessionId, [older[1]]: value });
    if (!asked) return "it offers no such choice";
    try {
      // Choosing a model can change which efforts are offered.
      options = optionsSchema.safeParse(await asked).data?.configOptions ?? options;
      return undefined;
    } catch (error) {
      const isOffered = offered.some((entry) => entry.value === value);
      if (!(error instanceof RequestError) || (isOffered && !UNSUPPORTED_CODES.includes(error.code))) throw error;
      return oneLine(option ? `it offers ${offered.map((entry) => entry.value).join(", ")}` : error.message, 400);
    }
  }

  const cannot = (what: string, why: string): string => `The agent of ${program.variable} cannot take ${what}: ${why}.`;
  const noModel =
    model && (await choose("model", model, session.models ? ["session/set_model", "modelId"] : undefined));
  if (noModel) {
    const hint = "change or unset TILTH_WORKER_MODEL, TILTH_EVALUATOR_MODEL or TILTH_ESCALATION_MODEL";
    throw new UserError(cannot(`the model ${model}`, noModel), hint);
  }
  const noEffort = effort && (await choose("thought_level", effort));
  if (noEffort) {
    const problem = cannot(`the reasoning effort ${effort}`, noEffort);
    const hint = "change or unset TILTH_REASONING_EFFORT or TILTH_EVALUATOR_REASONING_EFFORT";
    if (!effortIsInherited) throw new UserError(problem, hint);
    const fact = `${problem} That effort was set for the worker, so the evaluator uses its own default.`;
    warn(withHint(fact, "to choose another, set TILTH_EVALUATOR_REASONING_EFFORT"));
  }
  const hasModes = session.modes || optionFor("mode");
  const noMode = mode && hasModes && (await choose("mode", mode, ["session/set_mode", "modeId"]));
  if (noMode)
    throw new UserError(
      cannot(`the mode ${mode}, in which it asks for permission`, noMode),
      `update it: ${program.profile.install}`,
    );
  return { sessionId, takesImages };
}
