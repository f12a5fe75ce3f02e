import { agentsOnPath } from "../../agents/index.ts";
import { type Config, PROVIDER_NAMES, PROVIDERS } from "../../config/index.ts";
import { columns } from "../../support/index.ts";

/** Lists the providers and agents available on this machine, with the flags for each. Tilth never picks one itself. */
export function describeOffers({ variables, env, settings }: Config, cwd: string): string | undefined {
  const model = settings.workerModel ? "" : " --model MODEL";
  const providers = PROVIDER_NAMES.flatMap((name) => {
    const { keyVariable } = PROVIDERS[name];
    return keyVariable && variables[keyVariable]?.trim()
      ? [[`--provider ${name}${model}`, `${keyVariable} is set`]]
      : [];
  });
  const agents = agentsOnPath(env, cwd).map(({ name, lacks }) => [
    `--worker-agent ${name}`,
    lacks ? `${name} is on the PATH; first run: ${lacks}` : "it is on the PATH",
  ]);
  const rows = [...providers, ...agents];
  return rows.length > 0 ? `this machine offers these flags:\n${columns(rows, "  ")}` : undefined;
}
