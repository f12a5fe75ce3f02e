import type { JSX } from "preact";
import type { Event } from "../../journal/index.ts";
import { describePageView, type PageView } from "../../results/index.ts";
import { latestPages } from "../view.ts";
import { Empty, Output } from "./parts.tsx";
import { usePicture } from "./sources.ts";

function Screenshot({ session, name, alt }: { session: string; name: string; alt: string }): JSX.Element | null {
  const url = usePicture(session, name);
  if (url === null) return <Empty>The picture is no longer kept.</Empty>;
  return url ? <img src={url} alt={alt} /> : null;
}

function Side({ when, view, session }: { when: string; view?: PageView; session: string }): JSX.Element {
  return (
    <figure>
      <figcaption>
        <b>{when}</b> <span class="label">{view ? describePageView(view) : "the app did not start"}</span>
      </figcaption>
      {view?.picture && (
        <Screenshot session={session} name={view.picture.name} alt={`${when}: ${view.path} at ${view.width} px`} />
      )}
      {view && <Output text={view.errors.join("\n")} />}
    </figure>
  );
}

/** Each page before and after the change, side by side. */
export function PagesSeen({ events, session }: { events: Event[]; session: string }): JSX.Element | null {
  const { before = [], after = [] } = latestPages(events) ?? {};
  if (after.length === 0) return null;
  return (
    <>
      {after.map((view, index) => (
        <section key={`${view.path} ${view.width}`} class="page">
          <h3>
            <code>{view.path}</code> at {view.width} px
          </h3>
          <Side when="Before" view={before[index]} session={session} />
          <Side when="After" view={view} session={session} />
        </section>
      ))}
    </>
  );
}
