// Where a remote is on the web.

export interface HostedRepository {
  host: string;
  /** Such as owner/name. */
  path: string;
}

/** Where a remote's URL points, without any login in it. Undefined for a local path. */
export function hostedAt(url: string): HostedRepository | undefined {
  const [, host, path] =
    /^(?:https?|ssh|git):\/\/(?:[^/]*@)?([^/]+)\/(.+)$/.exec(url) ??
    /^(?:[^/@]+@)?([^/:]+):(?!\/\/)(.+)$/.exec(url) ??
    [];
  if (!host || !path) return undefined;
  return {
    host: url.startsWith("http") ? host : host.replace(/:\d+$/, ""),
    path: path.replace(/^\/|(\.git)?\/?$/g, ""),
  };
}

/** The page on which a person can open the pull request. */
export function compareUrl({ host, path }: HostedRepository, { head, base }: { head: string; base?: string }): string {
  if (host.includes("gitlab"))
    return `https://${host}/${path}/-/merge_requests/new?merge_request%5Bsource_branch%5D=${encodeURIComponent(head)}`;
  return `https://${host}/${path}/compare/${base ? `${encodeURI(base).replaceAll("#", "%23")}...` : ""}${head}?expand=1`;
}
