import type { Config } from "../../config/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import { findProgram, messageOf } from "../../support/index.ts";
import { type Forge, ForgeError, type HostedRepository } from "./forge.ts";
import { ghForge } from "./gh.ts";
import { restForge } from "./rest.ts";

/** Once `first` has failed, `second` does the rest. */
function givingWay(first: Forge, second: Forge): Forge {
  let failure: string | undefined;
  async function either<T>(act: (forge: Forge) => Promise<T>): Promise<T> {
    try {
      if (failure === undefined) return await act(first);
    } catch (error) {
      failure = messageOf(error);
    }
    return act(second).catch((error: unknown) => {
      throw new ForgeError(
        `${messageOf(error)}\nBefore that, ${failure}`,
        error instanceof ForgeError && error.notFound,
      );
    });
  }
  return {
    pullRequests: (head) => either((forge) => forge.pullRequests(head)),
    create: (proposal) => either((forge) => forge.create(proposal)),
    setBody: (pull, body) => either((forge) => forge.setBody(pull, body)),
    setDraft: (pull, draft) => either((forge) => forge.setDraft(pull, draft)),
    get: (path, schema) => either((forge) => forge.get(path, schema)),
    list: (path, schema) => either((forge) => forge.list(path, schema)),
  };
}

/** Through gh, or else the API. Undefined when there is neither. */
export function reachForge({ env, variables }: Config, folder: string, hosted?: HostedRepository): Forge | undefined {
  if (hosted?.host.includes("gitlab")) return undefined;
  const rest = restForge(variables, hosted);
  if (!findProgram("gh", env, folder)) return rest;
  // `variables` lacks the empty ones, and git needs an empty GIT_CONFIG_VALUE_n to be there.
  const gh = ghForge(folder, trustedEnvironment({ ...env, ...variables }), hosted);
  return rest ? givingWay(gh, rest) : gh;
}
