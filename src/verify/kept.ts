// What `tilth verify` keeps in Tilth's home between runs. All of it may be removed at any time when none is running.

import { mkdirSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import type * as z from "zod";
import { digest, keepNewest, parseAs, readIfPresent, replaceFile } from "../support/index.ts";

/** Each holds a checkout with its installs. */
const MOST_REPOSITORIES = 8;
const MOST_VALUES = 200;

/** The folder for one checkout of the user's. Those that were used longest ago make room for it. */
export function folderFor(home: string, root: string): string {
  const folder = join(home, "verify", "repositories", digest(root));
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  utimesSync(folder, new Date(), new Date());
  keepNewest(dirname(folder), MOST_REPOSITORIES);
  return folder;
}

/** One value in a file, in a folder that holds only the newest of its kind. */
export class Kept<T> {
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
