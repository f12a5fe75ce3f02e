// Bundles the CLI into dist/, so that the package has no dependencies.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { build } from "esbuild";
import { bytecodeOf, compile, DIST } from "../bin/bundles.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const common = { absWorkingDir: root, bundle: true, metafile: true, legalComments: "none" };

function licenceNotice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
  const files = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.map((file) => readFileSync(join(root, folder, file), "utf8").trim());
  return [`${name} ${version} (${license})`, ...texts].join("\n\n");
}

function writeLicences(bundles) {
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  const notices = [...folders].sort().map(licenceNotice);
  writeFileSync(join(root, "dist/THIRD-PARTY-LICENCES.txt"), `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`);
}

/** The large libraries are files of their own, read only by a command that uses them. */
const APART = {
  prices: ["@pydantic/genai-prices"],
  agents: ["@agentclientprotocol/sdk"],
  nats: ["@nats-io/transport-node", "@nats-io/jetstream"],
  metrics: ["prom-client"],
  bash: ["unbash"],
  processes: ["execa"],
};

const keepApart = {
  name: "keep-apart",
  setup: (plugin) =>
    plugin.onResolve({ filter: /^[@a-z]/ }, ({ path }) => {
      const name = Object.keys(APART).find((name) => APART[name].includes(path));
      return name && { path: `bundle:${name}`, external: true };
    }),
};

async function bundle(name, options) {
  const result = await build({
    ...common,
    ...options,
    outfile: `dist/${name}.cjs`,
    platform: "node",
    target: "node20",
    format: "cjs",
    // Names are kept, for profiles and for libraries that read them.
    minifySyntax: true,
    minifyWhitespace: true,
    mainFields: ["module", "main"],
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__fileUrl" },
  });
  // V8 would otherwise leave each function to be compiled at its first call.
  setFlagsFromString("--no-lazy");
  const script = compile(name);
  setFlagsFromString("--lazy");
  writeFileSync(bytecodeOf(name), script.createCachedData());
  return result;
}

function bundleLibrary([name, packages]) {
  const contents = `module.exports = { ${packages.map((id) => `...require("${id}")`)} };`;
  return bundle(name, { stdin: { contents, resolveDir: root } });
}

rmSync(DIST, { recursive: true, force: true });
const cli = await Promise.all([
  bundle("main", { entryPoints: ["src/cli/main.ts"], plugins: [keepApart] }),
  ...Object.entries(APART).map(bundleLibrary),
]);
const viewer = await build({
  ...common,
  entryPoints: ["src/viewer/client/main.tsx", "src/viewer/client/styles/index.css"],
  entryNames: "viewer",
  outdir: "dist",
  minify: true,
});
writeLicences([...cli, viewer]);
