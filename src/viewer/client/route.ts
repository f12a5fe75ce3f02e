import { useEffect, useState } from "preact/hooks";

export const TABS = ["review", "diff", "checks", "conversation"] as const;
export type Tab = (typeof TABS)[number];

/** What is open. It is kept in the URL, so that every view can be linked to. */
export interface Route {
  session?: string;
  task?: string;
  tab?: Tab;
  event?: number;
}

export function href({ session = "", ...rest }: Route): string {
  const query = new URLSearchParams(
    Object.entries(rest).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])),
  );
  return `#/${session}${query.size > 0 ? `?${query}` : ""}`;
}

function current(): Route {
  const [session, query] = location.hash.slice(2).split("?");
  const values = new URLSearchParams(query);
  return {
    session: session || undefined,
    task: values.get("task") ?? undefined,
    tab: TABS.find((tab) => tab === values.get("tab")),
    event: Number(values.get("event")) || undefined,
  };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const update = (): void => setRoute(current());
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}
