// Bundles the CLI into dist/, so that the package has no dependencies.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { builtinModules } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const common = { absWorkingDir: root, outdir: "dist", bundle: true, metafile: true, legalComments: "none" };

function licenceNotice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
  const files = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.map((file) => readFileSync(join(root, folder, file), "utf8").trim());
  return [`${name} ${version} (${license})`, ...texts].join("\n\n");
}

function writeLicences(bundles) {
  const inputs = bundles.flatMap(({ metafile }) =>
    Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs)),
  );
  const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  const notices = [...folders].sort().map(licenceNotice);
  writeFileSync(join(root, "dist/THIRD-PARTY-LICENCES.txt"), `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`);
}

/** Playwright reads its own files as it runs, so those that drive a browser are copied, and not bundled. */
function copyPlaywright() {
  const own = ["package.json", "browsers.json", "index.js", "index.mjs", "LICENSE", "NOTICE", "ThirdPartyNotices.txt"];
  const library = ["bootstrap.js", "coreBundle.js", "utilsBundle.js", "utilsBundle.js.LICENSE"];
  for (const file of [...own, ...library.map((name) => `lib/${name}`)])
    cpSync(join(root, "node_modules/playwright-core", file), join(root, "dist/playwright-core", file));
}
const copiedPlaywright = {
  name: "copied-playwright",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^playwright-core$/ }, () => ({ path: "./playwright-core/index.mjs", external: true })),
};

/**
 * Esbuild has a command load all that a folder's index.ts offers, however little of it is used. So each importer gets
 * its own copy of that file, with only the lines that it names something from.
 */
const narrowFrontDoors = {
  name: "narrow-front-doors",
  setup({ onResolve, onLoad }) {
    const filter = /\/index\.ts$/;
    onResolve({ filter }, ({ kind, path, importer, resolveDir }) =>
      kind === "import-statement" ? { path: join(resolveDir, path), suffix: `?${importer}` } : undefined,
    );
    onLoad({ filter }, ({ path, suffix }) => {
      if (!suffix) return undefined;
      const named = new Set(readFileSync(suffix.slice(1), "utf8").match(/\w+/g));
      const lines = [...readFileSync(path, "utf8").matchAll(/^export \{([^}]*)\}.*/gm)];
      const used = lines.filter(([, names]) => names.match(/\w+/g).some((name) => name !== "type" && named.has(name)));
      return { contents: used.map(([line]) => line).join("\n"), loader: "ts" };
    });
  },
};

rmSync(join(root, "dist"), { recursive: true, force: true });
const cli = await build({
  ...common,
  entryPoints: ["src/cli/main.ts"],
  platform: "node",
  target: "node20",
  format: "esm",
  // Each dynamic import becomes a chunk, read only by a command that uses it.
  splitting: true,
  plugins: [copiedPlaywright, narrowFrontDoors],
  // Names are kept, for profiles and for libraries that read them.
  minifySyntax: true,
  minifyWhitespace: true,
  mainFields: ["module", "main"],
  // The CommonJS libraries require Node's own modules.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
});
const viewer = await build({
  ...common,
  entryPoints: ["src/viewer/client/main.tsx", "src/viewer/client/styles/index.css"],
  entryNames: "viewer",
  minify: true,
  // The page takes pure functions through front doors that also offer Node's side. All of that must be shaken out.
  external: ["node:*", ...builtinModules],
  platform: "neutral",
  format: "iife",
  mainFields: ["browser", "module", "main"],
  conditions: ["browser", "node"],
  logOverride: { "empty-import-meta": "silent" },
});
const [leak] = viewer.metafile.outputs["dist/viewer.js"].imports;
if (leak) throw new Error(`The viewer's page has come to depend on ${leak.path}, which no browser has.`);
copyPlaywright();
writeLicences([cli, viewer]);
