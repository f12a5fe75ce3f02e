import "./no-eval.ts";
import { type ComponentChildren, type JSX, render } from "preact";
import { describeProgress, describeSpend } from "../../outputs/index.ts";
import type { Listing } from "../view.ts";
import { NeedBadges } from "./needs.tsx";
import { Badge, CommandLine, Empty } from "./parts.tsx";
import { href, type Route, useRoute } from "./route.ts";
import { SessionPage } from "./session.tsx";
import { type Loaded, type Overview, REPORT, useListings, useLiveSession, useReport } from "./sources.ts";

interface FrameProps {
  session?: string;
  loaded?: Loaded<unknown>;
  children: ComponentChildren;
}

function Frame({ session, loaded, children }: FrameProps): JSX.Element {
  const trouble = loaded?.offline
    ? "The server is not answering. This page will update when it is back."
    : loaded?.error;
  return (
    <>
      <header class="top">
        {REPORT ? <b>Tilth</b> : <a href={href({})}>Tilth</a>}
        {session && <code>{session}</code>}
      </header>
      <main>
        {trouble && (
          <p class="note warn said" role="alert">
            {trouble}
          </p>
        )}
        {children}
      </main>
    </>
  );
}

function ListRow({ listing }: { listing: Listing }): JSX.Element {
  const { id } = listing;
  if ("error" in listing) {
    return (
      <li class="listing">
        <code>{id}</code> <Badge of="unreadable" /> <span class="label said">{listing.error}</span>
      </li>
    );
  }
  return (
    <li>
      <a class="listing" href={href({ session: id })}>
        <code>{id}</code> <Badge of={listing.condition} />
        <NeedBadges counts={listing.needs} />
        <span>{describeProgress(listing.counts)}</span>
        <span class="label">{`${listing.task_file} · ${describeSpend(listing.usage)} · ${new Date(listing.started_at).toLocaleString()}`}</span>
      </a>
    </li>
  );
}

function SessionList(): JSX.Element {
  const loaded = useListings();
  return (
    <Frame loaded={loaded}>
      <section class="card">
        <h1>Sessions</h1>
        {loaded.value?.length === 0 && (
          <>
            <Empty>No session yet. One will appear here as soon as it starts.</Empty>
            <CommandLine label="Start one" command="tilth run" />
          </>
        )}
        <ol>
          {loaded.value?.map((listing) => (
            <ListRow key={listing.id} listing={listing} />
          ))}
        </ol>
      </section>
    </Frame>
  );
}

function LiveSession({ id, route }: { id: string; route: Route }): JSX.Element {
  const loaded = useLiveSession(id);
  return (
    <Frame session={id} loaded={loaded}>
      {loaded.value && <SessionPage data={loaded.value} route={route} />}
    </Frame>
  );
}

function Report({ overview, route }: { overview: Overview; route: Route }): JSX.Element {
  return (
    <Frame session={overview.summary.session}>
      <SessionPage data={useReport(overview)} route={route} />
    </Frame>
  );
}

function App(): JSX.Element {
  const route = useRoute();
  if (REPORT) return <Report overview={REPORT} route={route} />;
  return route.session ? <LiveSession key={route.session} id={route.session} route={route} /> : <SessionList />;
}

render(<App />, document.getElementById("app") ?? document.body);
