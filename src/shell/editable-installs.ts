import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import * as z from "zod";
import { findProgram, namesIn, parseAs, SECOND, unlessThrown } from "../support/index.ts";
import type { Variables } from "./environment.ts";

/** A place outside site-packages that Python imports from. */
export interface EditableInstall {
  /** The file in site-packages that records the install. */
  record: string;
  source: string;
  /** The folder whose copy can replace the install when put on PYTHONPATH. An import hook may have none. */
  importRoot?: string;
}

/** Run with -S, this script lists the site folders without loading them, which would run their .pth files. */
const LIST_SITE_FOLDERS = `
import sys
sys.path[:] = [path for path in sys.path if path]
import json, site
folders = []
site.addsitedir = lambda folder, *rest, **named: folders.append(folder)
site.execsitecustomize = site.execusercustomize = lambda: None
site.main()
print(json.dumps(folders))
`;
const TIMEOUT_MS = 5 * SECOND;

/** A module's name and its path, in setuptools' table or in a call to the `editables` package. */
const MAPPED = /(['"])([\p{L}\w.]+)\1[:,] (['"])(\/.*?)\3/gu;
const QUOTED_PATH = /(['"])(\/.*?)\1/g;

function siteFolders(python: string, { PYTHONPATH: _, ...env }: Variables, cwd: string): Promise<string[]> {
  return new Promise((done) => {
    const options = { cwd, env, timeout: TIMEOUT_MS, killSignal: "SIGKILL" } as const;
    execFile(python, ["-S", "-B", "-c", LIST_SITE_FOLDERS], options, (_error, stdout) =>
      done(parseAs(z.array(z.string()), stdout.trim().split("\n").at(-1) ?? "") ?? []),
    ).stdin?.end();
  });
}

function importRootOf(module: string, source: string): string | undefined {
  const path = source.replace(/(\/__init__)?\.py$/, "");
  const tail = `/${module.replaceAll(".", "/")}`;
  return path.endsWith(tail) ? path.slice(0, -tail.length) : undefined;
}

function installsIn(record: string): EditableInstall[] {
  const text = readFileSync(record, "utf8");
  if (record.endsWith(".py")) {
    // Other build tools' hooks come before PYTHONPATH.
    const table = text.match(/^MAPPING\b.*|\.map_module\(.*/gm)?.join("\n");
    if (!table) return [...text.matchAll(QUOTED_PATH)].map(([, , source = ""]) => ({ record, source }));
    return [...table.matchAll(MAPPED)].map(([, , module = "", , source = ""]) => ({
      record,
      source,
      importRoot: importRootOf(module, source),
    }));
  }
  return text
    .split("\n", record.endsWith(".egg-link") ? 1 : undefined)
    .filter((line) => !/^(#|import\s|\s*$)/.test(line))
    .map((line) => resolve(dirname(record), line.trimEnd()))
    .map((source) => ({ record, source, importRoot: source }));
}

/** The editable installs of every Python in this environment. Any that cannot be queried or read is left out. */
export async function editableInstalls(env: Variables, folder: string): Promise<EditableInstall[]> {
  const names = ["python3", "python", ...(env.VIRTUAL_ENV ? [join(env.VIRTUAL_ENV, "bin/python")] : [])];
  const pythons = new Set(names.flatMap((name) => findProgram(name, env, folder) ?? []));
  const sites = await Promise.all([...pythons].map((python) => siteFolders(python, env, folder).catch(() => [])));
  return [...new Set(sites.flat())].flatMap((site) =>
    (unlessThrown(() => namesIn(site)) ?? [])
      .filter((name) => /\.(pth|egg-link)$|^_.*editable.*\.py$/.test(name))
      .flatMap((name) => unlessThrown(() => installsIn(join(site, name))) ?? []),
  );
}
