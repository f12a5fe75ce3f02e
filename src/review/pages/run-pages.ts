import type { PictureFolder } from "../../journal/index.ts";

/** What a run keeps for looking at pages. */
export interface RunPages {
  pictures: PictureFolder;
  /** By `serve` command: the trial of it and of the browser. Tasks that start together all wait for it. */
  tried: Map<string, Promise<void>>;
}
