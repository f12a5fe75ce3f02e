const PORT = "--port $TILTH_PORT";

/** For each command that starts a development server: the arguments that choose its port. */
const SERVERS: [RegExp, string][] = [
  // Without --strictPort, Vite would silently move to the next port.
  [/(^|\s)vite( dev| serve)?( -|$)/, `${PORT} --strictPort`],
  [/(^|\s)next( dev)?( -|$)|\b(astro|nuxt|nuxi|react-router|rsbuild|vinxi) dev\b|\bremix vite:dev\b/, PORT],
  [
    /\b(ng|webpack|vue-cli-service|rspack) serve\b|\bgatsby develop\b|\bdocusaurus start\b|(^|\s)parcel(?! build)( |$)/,
    PORT,
  ],
];

/** Arguments that are added to a package script reach only its last command. */
export function lastCommandOf(script: string): string {
  return script.split(/&&|\|\||;/).at(-1) ?? "";
}

/** The command that serves a Node project's app on TILTH_PORT, if its scripts show one. */
export function detectServe(manager: string, scripts: Record<string, string>): string | undefined {
  for (const name of ["dev", "start", "serve", "develop"]) {
    const last = lastCommandOf(scripts[name] ?? "").trim();
    if (/\b(concurrently|run-p|npm-run-all)\b/.test(last)) continue;
    if (last.includes("react-scripts start")) return `PORT=$TILTH_PORT BROWSER=none ${manager} run ${name}`;
    const more = SERVERS.find(([starts]) => starts.test(last))?.[1];
    if (more) return `${manager} run ${name} ${manager === "npm" ? "-- " : ""}${more}`;
  }
  return undefined;
}
