// What `tilth verify` keeps in Tilth's home between runs. All of it may be removed at any time when none is running.

import { mkdirSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import type * as z from "zod";
import { digest, keepNewest, parseAs, readIfPresent, replaceFile } from "../support/index.ts";

/** Each repository's folder contains a checkout with its installed packages. */
const MOST_REPOSITORIES = 8;
const MOST_VALUES = 200;

/** The cache folder for one of the user's checkouts. The least recently used folders are removed to make room. */
export function folderFor(home: string, root: string): string {
  const folder = join(home, "verify", "repositories", digest(root));
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  utimesSync(folder, new Date(), new Date());
  keepNewest(dirname(folder), MOST_REPOSITORIES);
  return folder;
}

/** One value in a file. Only the newest files in its folder are kept. */
export class CachedValue<T> {
  constructor(
    readonly path: string,
    private readonly schema: z.ZodType<T>,
  ) {}

  read(): T | undefined {
    return parseAs(this.schema, readIfPresent(this.path));
  }

  write(value: T): void {
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
    replaceFile(this.path, JSON.stringify(value));
    keepNewest(dirname(this.path), MOST_VALUES);
  }
}
