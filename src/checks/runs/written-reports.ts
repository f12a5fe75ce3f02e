// Finds and reads the JUnit and coverage files that a check has just written.

import { existsSync, lstatSync } from "node:fs";
import { isAbsolute, join, normalize, relative, resolve } from "node:path";
import * as z from "zod";
import { type Git, untrackedOrIgnored } from "../../git/index.ts";
import { mergeResults, readCoverage, readJUnit, type TestResults } from "../../results/index.ts";
import { isDenied, namesIfOpen, readIfPresent } from "../../support/index.ts";

export const lineCoverageSchema = z.record(z.string(), z.object({ ran: z.array(z.int()), unrun: z.array(z.int()) }));
export type LineCoverage = z.infer<typeof lineCoverageSchema>;

export interface WrittenReports {
  junit?: TestResults;
  coverage?: LineCoverage;
  madeFiles: boolean;
}

const REPORT = /\.(xml|junit|info|lcov|out|cov|coverprofile)$|(^|\/)(cover|lcov|profile)[^/]*\.(txt|dat)$/i;
const NEVER_REPORTS = /(^|\/)(node_modules|\.git|\.?venv|site-packages|__pycache__|\.fingerprint|incremental|deps)$/;
/** What runners and linters leave for people and for themselves, and no later check needs. */
const BY_PRODUCT = /(^|\/)[^/]*(cache|coverage|htmlcov|nyc_output|reports?|results)[^/]*(\/|$)|\.(log|tmp|snap)$/i;
const MOST_ENTRIES = 20_000;
const MOST_BYTES = 64 * 2 ** 20;
/** A file's time comes from a coarser clock than ours. */
const CLOCK_SLACK_MS = 20;

/** Watches one checkout through a series of checks. */
export class ReportFinder {
  /** Files' times are real ones, so the run's own clock would not do. */
  private readonly since = Date.now() - CLOCK_SLACK_MS;
  private readonly seen = new Map<string, number>();

  /** Coverage is kept for the `changed` files only. The checks run in `directory`. */
  constructor(
    private readonly git: Git,
    private readonly changed: string[],
    private readonly directory = "",
  ) {}

  /** What has been written since the last check ended. */
  async read(): Promise<WrittenReports> {
    const written = await this.newlyWritten();
    const [junit, coverage]: [TestResults[], LineCoverage[]] = [[], []];
    let room = MOST_BYTES;
    for (const { path, size } of written.filter((file) => REPORT.test(file.path))) {
      if (size > room) continue;
      room -= size;
      const text = readIfPresent(join(this.git.folder, path)) ?? "";
      const lines = await readCoverage(text);
      const results = lines ? undefined : await readJUnit(text, this.git.folder);
      if (lines) coverage.push(this.ofChangedFiles(lines));
      if (results) junit.push(results);
    }
    const tests = mergeResults(junit);
    const madeFiles = written.some(({ path }) => !BY_PRODUCT.test(path) && !(tests && REPORT.test(path)));
    return { junit: tests, coverage: mergeCoverage(coverage), madeFiles };
  }

  /** Breadth first, since reports are usually near the top of a build's folder. No link is followed. */
  private async newlyWritten(): Promise<{ path: string; size: number }[]> {
    const paths = await untrackedOrIgnored(this.git);
    const written: { path: string; size: number }[] = [];
    for (const path of paths) {
      const place = join(this.git.folder, path);
      if (isDenied(place)) continue;
      const stats = lstatSync(place, { throwIfNoEntry: false });
      if (stats?.isDirectory() && paths.length < MOST_ENTRIES && !NEVER_REPORTS.test(path))
        for (const name of namesIfOpen(place).slice(0, MOST_ENTRIES)) paths.push(`${path}/${name}`);
      if (!stats?.isFile() || stats.mtimeMs < this.since || this.seen.get(path) === stats.mtimeMs) continue;
      this.seen.set(path, stats.mtimeMs);
      written.push({ path, size: stats.size });
    }
    return written;
  }

  private ofChangedFiles(report: Map<string, Map<number, boolean>>): LineCoverage {
    const coverage: LineCoverage = {};
    for (const path of this.changed) {
      const lines = [...(report.get(this.nameIn([...report.keys()], path) ?? "") ?? [])];
      const numbers = (wanted: boolean): number[] => lines.flatMap(([line, ran]) => (ran === wanted ? line : []));
      if (lines.length > 0) coverage[path] = { ran: numbers(true), unrun: numbers(false) };
    }
    return coverage;
  }

  /** A report names a file by its whole path, from a package's folder, or with a Go module's name in front. */
  private nameIn(names: string[], path: string): string | undefined {
    const [folder, file] = [join(this.git.folder, this.directory), join(this.git.folder, path)];
    const exact = names.find((name) => resolve(folder, name) === file);
    if (exact) return exact;
    const others = names.filter((name) => !isAbsolute(name) && !existsSync(join(folder, name)));
    const near = others.filter(
      (name) => `/${path}`.endsWith(`/${normalize(name)}`) || name.endsWith(`/${relative(folder, file)}`),
    );
    return near.sort((a, b) => Math.abs(a.length - path.length) - Math.abs(b.length - path.length))[0];
  }
}

/** A line has run if it ran in any report. Undefined when there is no report. */
export function mergeCoverage(reports: LineCoverage[]): LineCoverage | undefined {
  if (reports.length === 0) return undefined;
  const merged: LineCoverage = {};
  for (const [path, { ran, unrun }] of reports.flatMap((report) => Object.entries(report))) {
    const all = new Set([...ran, ...(merged[path]?.ran ?? [])]);
    const rest = new Set([...unrun, ...(merged[path]?.unrun ?? [])].filter((line) => !all.has(line)));
    merged[path] = { ran: [...all], unrun: [...rest] };
  }
  return merged;
}
