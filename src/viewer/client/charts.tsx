import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { CAPS } from "../../governor/index.ts";
import { formatCount, formatDollars, formatDuration } from "../../support/index.ts";
import type { SessionData } from "./sources.ts";

const HEIGHT = 170;
/** A cap further above the spend than this would flatten the line, so it is named and not drawn. */
const FURTHEST_CAP = 20;
const compact = new Intl.NumberFormat("en", { notation: "compact" });

type Format = (value: number) => string;

interface Line {
  label: string;
  values: (number | null)[];
  /** The name of a CSS variable. */
  colour: string;
  look: "area" | "dashed" | "dots";
}

interface ChartProps {
  title: string;
  note: string;
  x: { label: string; values: number[]; format: Format };
  y: { format: Format; tick: Format };
  lines: Line[];
}

/** A canvas cannot use CSS variables, so they are read each time that it is drawn. */
const paint =
  (name: string, alpha = "") =>
  (): string =>
    getComputedStyle(document.documentElement).getPropertyValue(name) + alpha;

function optionsFor({ x, y, lines }: ChartProps, width: number): uPlot.Options {
  const axis = (format: Format): uPlot.Axis => ({
    stroke: paint("--muted"),
    font: "11px Inter, system-ui, sans-serif",
    grid: { stroke: paint("--line"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map(format),
  });
  const shown =
    (format: Format) =>
    (_: uPlot, value: number | null): string =>
      value === null ? "" : format(value);
  return {
    width,
    height: HEIGHT,
    scales: { x: { time: false }, y: { range: (_, __, most) => [0, (most || 1) * 1.1] } },
    axes: [
      { ...axis(x.format), size: 30, space: 70, grid: { show: false } },
      { ...axis(y.tick), size: 48 },
    ],
    series: [
      { label: x.label, value: shown(x.format) },
      ...lines.map(({ label, colour, look }) => ({
        label,
        value: shown(y.format),
        stroke: paint(colour),
        width: look === "dots" ? 0 : 2,
        fill: look === "area" ? paint(colour, "26") : undefined,
        dash: look === "dashed" ? [6, 5] : undefined,
        points: { show: look === "dots" || x.values.length === 1, size: 8, fill: paint(colour) },
      })),
    ],
  };
}

function Chart(props: ChartProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const signature = `${props.title} ${props.note} ${props.x.values.length}`;
  useEffect(() => {
    const element = frame.current;
    if (!element) return undefined;
    const plot = new uPlot(
      optionsFor(props, element.clientWidth),
      [props.x.values, ...props.lines.map(({ values }) => values)],
      element,
    );
    const resizes = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    const [scheme, redraw] = [matchMedia("(prefers-color-scheme: dark)"), (): void => plot.redraw()];
    resizes.observe(element);
    scheme.addEventListener("change", redraw);
    return () => {
      resizes.disconnect();
      scheme.removeEventListener("change", redraw);
      plot.destroy();
    };
  }, [signature]);
  return (
    <figure class="card chart">
      <figcaption>
        <h2>{props.title}</h2> <span class="label">{props.note}</span>
      </figcaption>
      <div ref={frame} />
    </figure>
  );
}

function SpendChart({ summary, history: { calls } }: SessionData): JSX.Element {
  const capOf = (key: "maxDollars" | "maxTokens") => summary.caps.find(({ name }) => name === CAPS[key].setting);
  const inDollars = capOf("maxDollars") !== undefined;
  const cap = capOf("maxDollars") ?? capOf("maxTokens");
  const format = inDollars ? formatDollars : formatCount;
  const values = [0, ...calls.map(({ dollars, tokens }) => (inDollars ? dollars : tokens))];
  const lines: Line[] = [{ label: inDollars ? "dollars" : "tokens", values, colour: "--model", look: "area" }];
  if (cap && cap.limit <= cap.used * FURTHEST_CAP)
    lines.push({ label: "cap", values: values.map(() => cap.limit), colour: "--bad", look: "dashed" });
  return (
    <Chart
      title="Spend"
      note={
        cap
          ? `${cap.percent.toFixed(1)}% of the cap of ${format(cap.limit)}${lines.length > 1 ? "" : ", far above this chart"}`
          : "no cap is on"
      }
      x={{ label: "time", values: [0, ...calls.map(({ time }) => time)], format: formatDuration }}
      y={{ format, tick: inDollars ? (value) => `$${value}` : compact.format }}
      lines={lines}
    />
  );
}

function ContextChart({ history: { calls } }: SessionData): JSX.Element {
  const usages = calls.map(({ event }) => event.usage);
  const share =
    usages.reduce((sum, { cacheRead }) => sum + cacheRead, 0) / usages.reduce((sum, { input }) => sum + input, 0);
  return (
    <Chart
      title="Context per call"
      note={`${Math.round(100 * share)}% was cached`}
      x={{
        label: "call",
        values: calls.map((_, index) => index + 1),
        format: (value) => (Number.isInteger(value) ? formatCount(value) : ""),
      }}
      y={{ format: formatCount, tick: compact.format }}
      lines={[
        { label: "prompt", values: usages.map(({ input }) => input), colour: "--review", look: "area" },
        { label: "cached", values: usages.map(({ cacheRead }) => cacheRead), colour: "--tool", look: "area" },
        {
          label: "compaction",
          values: calls.map(({ afterCompaction, event }) => (afterCompaction ? event.usage.input : null)),
          colour: "--check",
          look: "dots",
        },
      ]}
    />
  );
}

export function Charts(data: SessionData): JSX.Element | null {
  if (data.history.calls.length === 0) return null;
  return (
    <section class="charts" aria-label="Charts">
      <SpendChart {...data} />
      <ContextChart {...data} />
    </section>
  );
}
