import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Event } from "../../journal/index.ts";
import { describePageView, type PageView } from "../../results/index.ts";
import { latestPages } from "../view.ts";
import { Empty, Output } from "./parts.tsx";
import { useAttachment } from "./sources.ts";

interface SideProps {
  when: string;
  view?: PageView;
  session: string;
  enlarge?(): void;
}

function Screenshot({
  session,
  name,
  alt,
  enlarge,
}: Omit<SideProps, "when"> & { name: string; alt: string }): JSX.Element | null {
  const url = useAttachment<string>(session, `pictures/${name}`);
  if (url === null) return <Empty>The picture is no longer kept.</Empty>;
  if (!url) return null;
  const picture = <img src={url} alt={alt} />;
  if (!enlarge) return picture;
  return (
    <button type="button" class="enlarge" title="Enlarge" onClick={enlarge}>
      {picture}
    </button>
  );
}

function Side({ when, view, ...rest }: SideProps): JSX.Element {
  return (
    <figure>
      <figcaption>
        <b>{when}</b> <span class="label">{view ? describePageView(view) : "the app did not start"}</span>
      </figcaption>
      {view?.picture && (
        <Screenshot {...rest} name={view.picture.name} alt={`${when}: ${view.path} at ${view.width} px`} />
      )}
      {view && <Output text={view.errors.join("\n")} />}
    </figure>
  );
}

/** A page before and after the change, side by side. A click on either picture shows both as wide as the window. */
function Comparison({ before, after, session }: { before?: PageView; after: PageView; session: string }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const [isEnlarged, setEnlarged] = useState(false);
  useEffect(() => {
    if (isEnlarged) dialog.current?.showModal();
  }, [isEnlarged]);
  const sides = (enlarge?: () => void): JSX.Element => (
    <section class="page">
      <h3>
        <code>{after.path}</code> at {after.width} px
      </h3>
      <Side when="Before" view={before} session={session} enlarge={enlarge} />
      <Side when="After" view={after} session={session} enlarge={enlarge} />
    </section>
  );
  return (
    <>
      {sides(() => setEnlarged(true))}
      {isEnlarged && (
        <dialog ref={dialog} aria-label={`${after.path}, enlarged`} onClose={() => setEnlarged(false)}>
          <button type="button" onClick={() => dialog.current?.close()}>
            Close
          </button>
          {sides()}
        </dialog>
      )}
    </>
  );
}

export function PagesSeen({ events, session }: { events: Event[]; session: string }): JSX.Element {
  const { before = [], after = [] } = latestPages(events) ?? {};
  return (
    <>
      {after.map((view, index) => (
        <Comparison key={`${view.path} ${view.width}`} before={before[index]} after={view} session={session} />
      ))}
    </>
  );
}
