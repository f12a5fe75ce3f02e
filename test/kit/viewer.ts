import { until } from "./project.ts";

export async function visualize(p, port = 0) {
  const { child, seen, done } = p.spawn(`visualize --port ${port}`);
  const url = await until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(seen.out)?.[0]);
  return { url, stop: () => child.kill() && done };
}
