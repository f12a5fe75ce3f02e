// Where a remote is on the web.

import { execaSync } from "execa";
import { trustedEnvironment } from "../../shell/index.ts";
import { type Environment, SECOND } from "../../support/index.ts";

export interface HostedRepository {
  /** Absent for an ssh alias that does not resolve to a public host name. */
  host?: string;
  /** Such as owner/name. */
  path: string;
}

const WEB_NAME = /\.[a-z]{2,}$/i;

/** The host in an ssh URL may be an alias from the user's ssh settings. `ssh -G` reads them, and connects to nothing. */
function webHostBehind(name: string, env: Environment): string | undefined {
  const known = (host = ""): string | undefined => /^(?:ssh\.|altssh\.)?((?:github|gitlab)\.com)$/i.exec(host)?.[1];
  if (known(name)) return known(name);
  const options = {
    env: trustedEnvironment(env),
    extendEnv: false,
    timeout: 5 * SECOND,
    stdin: "ignore",
    reject: false,
  } as const;
  const real = /^hostname (\S+)/m.exec(execaSync("ssh", ["-G", "--", name], options).stdout ?? "")?.[1] ?? "";
  return known(real) ?? [name, real].find((host) => WEB_NAME.test(host));
}

/** Where a remote's URL points, without any login in it. Undefined for a local path. */
export function hostedAt(url: string, env: Environment): HostedRepository | undefined {
  const [, host, path] =
    /^(?:https?|ssh|git):\/\/(?:[^/]*@)?([^/]+)\/(.+)$/.exec(url) ??
    /^(?:[^/@]+@)?([^/:]+):(?!\/\/)(.+)$/.exec(url) ??
    [];
  if (!host || !path) return undefined;
  return {
    host: /^https?:/.test(url) ? host : webHostBehind(host.replace(/:\d+$/, ""), env),
    path: path.replace(/^\/|(\.git)?\/?$/g, ""),
  };
}

/** The page on which a person can open the pull request. */
export function compareUrl(
  { host, path }: HostedRepository,
  { head, base }: { head: string; base?: string },
): string | undefined {
  if (!host) return undefined;
  if (host.includes("gitlab"))
    return `https://${host}/${path}/-/merge_requests/new?merge_request%5Bsource_branch%5D=${encodeURIComponent(head)}`;
  return `https://${host}/${path}/compare/${base ? `${encodeURI(base).replaceAll("#", "%23")}...` : ""}${head}?expand=1`;
}
