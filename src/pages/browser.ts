import type { Browser, Page } from "playwright-core";
import * as z from "zod";
import { type Config, ownKeys } from "../config/index.ts";
import type { PageView } from "../results/index.ts";
import { commandEnvironment } from "../shell/index.ts";
import { type Clock, clip, LOOPBACK, messageOf, oneLine, SECOND, UserError } from "../support/index.ts";
import { BROWSER_HINT, findBrowser } from "./find-browser.ts";

const WINDOWS = [
  { width: 1280, height: 800 },
  { width: 360, height: 740 },
];
/** Providers would scale a taller picture down until its text could not be read. */
const TALLEST_PICTURE = 1600;
const OUTLINE_LIMIT = 3000;
const MOST_ERRORS = 20;
/** A development server compiles a page when it is first asked for. */
const PAGE_MS = 60 * SECOND;
/** How long to wait for a loaded page's requests to end, which on some pages they never do. */
const SETTLE_MS = 4 * SECOND;
const TOO_SLOW = `It did not finish loading in ${PAGE_MS / SECOND} s`;
/** A page's size, whether a person would see anything on it besides text, and whether all of it is transparent. */
const MEASURE = `[
  document.documentElement.scrollWidth,
  document.documentElement.scrollHeight,
  [...document.querySelectorAll("*")].some((element) =>
    element.checkVisibility() && element.getBoundingClientRect().height > 0 &&
    (element.matches("img, svg, canvas, video, iframe, embed, object") || /url/.test(getComputedStyle(element).backgroundImage))),
  [document.documentElement, document.body].some((element) => element && getComputedStyle(element).opacity === "0"),
]`;
const measuresSchema = z.tuple([z.int(), z.int(), z.boolean(), z.boolean()]);
/** A line of an outline that represents nothing visible. */
const EMPTY_REGION = /^\s*(- (main|banner|contentinfo|navigation|document|paragraph|list|alert|status|article):?)?$/;
const HOSTS = ["localhost", LOOPBACK];

export interface BrowserParts {
  config: Config;
  clock: Clock;
  signal: AbortSignal;
  /** Keeps a picture, and names it. Without this, none is taken. */
  pictures?: { add(jpeg: Buffer): string };
}

/** Flags with which only the checkout's ports resolve, whatever a page asks for, even by a redirect or a socket. */
function confinedTo(ports: number[]): string[] {
  const rules = ports.flatMap((port) => HOSTS.map((host) => `MAP ${host}:${port} localhost:${port}`));
  return [
    `--host-resolver-rules=${[...rules, "MAP * ~NOTFOUND"].join(", ")}`,
    "--no-proxy-server",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
  ];
}

/** Without the name of the method that Playwright puts first. */
const firstLineOf = (error: unknown): string => messageOf(error).replace(/^\S+: |\n.*/gs, "");

async function launch(config: Config, ports: number[]): Promise<Browser> {
  const executablePath = findBrowser(config);
  const { chromium } = await import("playwright-core");
  try {
    return await chromium.launch({
      executablePath,
      args: confinedTo(ports),
      // Its sandbox refuses to run as root.
      chromiumSandbox: process.getuid?.() !== 0,
      env: commandEnvironment(config.env, ownKeys(config), {}),
      // Tilth handles signals itself.
      ...{ handleSIGINT: false, handleSIGTERM: false, handleSIGHUP: false },
    });
  } catch (error) {
    const hasNoSandbox = /sandboxing failed|no usable sandbox/i.test(messageOf(error));
    const cause = hasNoSandbox ? "its sandbox does not work here" : oneLine(firstLineOf(error), 200);
    const hint = hasNoSandbox ? "allow unprivileged user namespaces, or install its sandbox helper" : BROWSER_HINT;
    throw new UserError(`The browser ${executablePath} does not start: ${cause}.`, hint);
  }
}

/** Opens each path at each width, on the first of these ports. The browser exits when its pipe to Tilth closes. */
export async function openPages(parts: BrowserParts, ports: number[], paths: string[]): Promise<PageView[]> {
  const browser = await launch(parts.config, ports);
  const close = (): Promise<void> => browser.close().catch(() => {});
  parts.signal.addEventListener("abort", close);
  try {
    const views: PageView[] = [];
    for (const path of paths)
      for (const window of WINDOWS) {
        const open = (): Promise<PageView> => new PageVisit(parts, ports, path, window).make(browser);
        const first = await open();
        // A development server fails requests and reloads the page while it bundles what that needs.
        views.push(first.errors.length > 0 && !first.errors.includes(TOO_SLOW) ? await open() : first);
      }
    return views;
  } finally {
    parts.signal.removeEventListener("abort", close);
    await close();
    parts.signal.throwIfAborted();
  }
}

/** One page in one window, with no cookies or storage from any other. */
class PageVisit {
  private readonly errors = new Set<string>();
  private readonly blocked = new Set<string>();
  private status?: number;
  /** The last address that the window was sent to. */
  private address?: string;

  constructor(
    private readonly parts: BrowserParts,
    private readonly ports: number[],
    private readonly path: string,
    private readonly viewport: { width: number; height: number },
  ) {}

  async make(browser: Browser): Promise<PageView> {
    const { path, viewport } = this;
    const context = await browser.newContext({ viewport, acceptDownloads: false, reducedMotion: "reduce" });
    context.setDefaultTimeout(0);
    const close = (): Promise<void> => context.close().catch(() => {});
    let isLate = false;
    const cancelAlarm = this.parts.clock.alarm(PAGE_MS, () => {
      isLate = true;
      void close();
    });
    const shown = await this.read(await context.newPage()).catch((error: unknown) => {
      this.note(isLate ? TOO_SLOW : `It did not load: ${firstLineOf(error)}`);
      return { outline: "", overflow: 0 };
    });
    cancelAlarm();
    const [errors, blocked] = [[...this.errors], [...this.blocked]];
    const observed = { status: this.status, endedAt: this.endedAt(), errors, blocked };
    await close();
    return { path, width: viewport.width, ...shown, ...observed };
  }

  private async read(page: Page): Promise<Pick<PageView, "outline" | "overflow" | "picture" | "isBlank">> {
    const { config, pictures } = this.parts;
    const { width } = this.viewport;
    this.listenTo(page);
    await page.goto(`http://localhost:${this.ports[0]}${this.path}`);
    await page.waitForLoadState("networkidle", { timeout: SETTLE_MS }).catch(() => {});
    if (page.url().startsWith("http")) this.address = page.url();
    if (!this.isOn(page.url(), this.ports.slice(0, 1))) throw new Error("it leads away from the app");
    const [wide, tall, hasPicture, isTransparent] = measuresSchema.parse(await page.evaluate(MEASURE));
    const whole = await page.ariaSnapshot();
    const isBlank =
      isTransparent || (!hasPicture && whole.split("\n").every((line) => EMPTY_REGION.test(line))) || undefined;
    const outline = clip(config.secrets.mask(whole), OUTLINE_LIMIT);
    const facts = { outline, overflow: Math.max(0, wide - width), isBlank };
    // No mask can cover a secret in a picture.
    if (!pictures || config.secrets.foundIn(whole)) return facts;
    const height = Math.min(Math.max(tall, this.viewport.height), TALLEST_PICTURE);
    const area = { fullPage: true, clip: { x: 0, y: 0, width, height } };
    const jpeg = await page.screenshot({ ...area, type: "jpeg", quality: 75, animations: "disabled" });
    return { ...facts, picture: { name: pictures.add(jpeg), height } };
  }

  private listenTo(page: Page): void {
    page.on("pageerror", ({ name, message }) => this.note(`Uncaught ${name || "error"}: ${message}`));
    page.on("request", (request) => {
      if (request.isNavigationRequest() && !request.frame().parentFrame()) this.address = request.url();
    });
    page.on("response", (response) => {
      const [request, status] = [response.request(), response.status()];
      if (request.isNavigationRequest() && !request.frame().parentFrame()) this.status = status;
      if (status >= 400) this.noteFailed(request.method(), request.url(), `answered ${status}`);
    });
    page.on("requestfailed", (request) => {
      const cause = request.failure()?.errorText;
      if (cause !== "net::ERR_ABORTED") this.noteFailed(request.method(), request.url(), `failed with ${cause}`);
    });
  }

  /** Where the browser ended up, if that is another page. The query is left out, since it may contain a token. */
  private endedAt(): string | undefined {
    if (!this.address || !URL.canParse(this.address)) return undefined;
    const [wanted, got] = [new URL(this.path, "http://localhost"), new URL(this.address)];
    // A hash that starts with a slash is a route.
    const routeOf = ({ pathname, hash }: URL): string => pathname + (/^#!?\/[^?]*/.exec(hash)?.[0] ?? "");
    const essence = (url: URL): string => routeOf(url).replace(/(\/index)?\.html?$|[/#!]+$/, "");
    const origin = this.isOn(this.address, this.ports.slice(0, 1)) ? "" : got.origin;
    if (!origin && essence(wanted) === essence(got)) return undefined;
    return oneLine(this.parts.config.secrets.mask(origin + routeOf(got)), 200);
  }

  private noteFailed(method: string, url: string, outcome: string): void {
    if (!URL.canParse(url)) return;
    const { host, pathname } = new URL(url);
    // The browser asks for an icon by itself.
    if (pathname === "/favicon.ico") return;
    if (this.isOn(url, this.ports)) this.note(`${method} ${pathname} ${outcome}`);
    else if (host && this.blocked.size < MOST_ERRORS) this.blocked.add(oneLine(host, 100));
  }

  private isOn(url: string, ports: number[]): boolean {
    const { hostname, port } = new URL(url);
    return HOSTS.includes(hostname) && ports.includes(Number(port));
  }

  private note(error: string): void {
    const told = this.parts.config.secrets.mask(error).replaceAll(`http://localhost:${this.ports[0]}`, "");
    if (this.errors.size < MOST_ERRORS) this.errors.add(oneLine(told, 300));
  }
}
