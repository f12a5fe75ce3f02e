import { PROTOCOL_VERSION, RequestError } from "@agentclientprotocol/sdk";
import * as z from "zod";
import { oneLine, UserError, version } from "../../support/index.ts";
import type { AgentProgram } from "../profiles/find-agent.ts";
import type { ModelChoice } from "../profiles/model-choice.ts";
import type { Preparation } from "../profiles/prepare.ts";

/** JSON-RPC's codes for an unknown method and for bad parameters. */
const WILL_NOT = [-32_601, -32_602];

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

/** Agrees on the protocol. `tooOld` is what to do about an agent that is older than any that was run with Tilth. */
async function greet(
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
      `The agent of ${variable} speaks protocol version ${oneLine(JSON.stringify(protocolVersion), 40)}, and Tilth speaks only version ${PROTOCOL_VERSION}. Update whichever is older.`,
    );
  }
  const { oldest, install } = profile;
  const takesImages = agentCapabilities?.promptCapabilities.image ?? false;
  if (!oldest || !agentInfo || agentInfo.version.localeCompare(oldest, "en", { numeric: true }) >= 0)
    return { takesImages };
  const tooOld = `The agent of ${variable} is version ${oneLine(agentInfo.version, 40)}, which is too old: Tilth can vouch only for ${oldest} and later. Update it: ${install}`;
  return { takesImages, tooOld };
}

/** Opens a session with the mode, the model and the effort that are wished for, or throws what it cannot have. */
export async function openAgentSession(
  request: Request,
  program: AgentProgram,
  folder: string,
  { mode, meta, model, effort, effortIsInherited, warn, outdated = warn }: AgentSessionOptions,
): Promise<{ sessionId: string; takesImages: boolean }> {
  const { tooOld, takesImages } = await greet(request, program);
  if (tooOld) outdated(tooOld);
  const session = sessionSchema.parse(await request("session/new", { cwd: folder, mcpServers: [], _meta: meta }));
  const { sessionId } = session;
  let options = session.configOptions ?? [];
  const optionFor = (category: string): z.infer<typeof optionSchema> | undefined =>
    options.find((option) => (option.category ?? option.id) === category);

  /** Returns why the agent would not, if it would not. `older` is the method from before there were options. */
  async function choose(category: string, value: string, older?: [string, string]): Promise<string | undefined> {
    const option = optionFor(category);
    const offered = option?.options.flatMap((entry) => ("value" in entry ? entry : entry.options)) ?? [];
    const asked = option
      ? request("session/set_config_option", { sessionId, configId: option.id, value })
      : older && request(older[0], { sessionId, [older[1]]: value });
    if (!asked) return "it offers no such choice";
    try {
      // A new model brings its own efforts.
      options = optionsSchema.safeParse(await asked).data?.configOptions ?? options;
      return undefined;
    } catch (error) {
      const isOffered = offered.some((entry) => entry.value === value);
      if (!(error instanceof RequestError) || (isOffered && !WILL_NOT.includes(error.code))) throw error;
      return oneLine(option ? `it offers ${offered.map((entry) => entry.value).join(", ")}` : error.message, 400);
    }
  }

  const cannot = (what: string, why: string): string => `The agent of ${program.variable} cannot take ${what}: ${why}.`;
  const noModel =
    model && (await choose("model", model, session.models ? ["session/set_model", "modelId"] : undefined));
  if (noModel) {
    const fix =
      "Change or unset its role's model, TILTH_WORKER_MODEL, TILTH_EVALUATOR_MODEL or TILTH_ESCALATION_MODEL.";
    throw new UserError(`${cannot(`the model ${model}`, noModel)} ${fix}`);
  }
  const noEffort = effort && (await choose("thought_level", effort));
  if (noEffort) {
    const problem = cannot(`the reasoning effort ${effort}`, noEffort);
    const fix = "Change or unset its role's effort, TILTH_REASONING_EFFORT or TILTH_EVALUATOR_REASONING_EFFORT.";
    if (!effortIsInherited) throw new UserError(`${problem} ${fix}`);
    warn(`${problem} That is the worker's, so it judges with its own.`);
  }
  const hasModes = session.modes || optionFor("mode");
  const noMode = mode && hasModes && (await choose("mode", mode, ["session/set_mode", "modeId"]));
  if (noMode)
    throw new UserError(
      `${cannot(`the mode ${mode}, in which it asks`, noMode)} Update it: ${program.profile.install}`,
    );
  return { sessionId, takesImages };
}
