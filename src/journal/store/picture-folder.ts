import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Picture } from "../../models/index.ts";
import { digest, ifPresent, keepNewest } from "../../support/index.ts";

const MOST_PICTURES = 400;
const NAME = /^[0-9a-f]+\.jpg$/;

/** A session's newest pictures of pages, each named by its content. */
export class PictureFolder {
  constructor(private readonly folder: string) {}

  /** Returns the picture's name. */
  add(jpeg: Buffer): string {
    const name = `${digest(jpeg)}.jpg`;
    mkdirSync(this.folder, { recursive: true });
    writeFileSync(join(this.folder, name), jpeg);
    keepNewest(this.folder, MOST_PICTURES);
    return name;
  }

  /** Undefined if the picture is no longer kept. */
  read(name: string): Pick<Picture, "mime" | "data"> | undefined {
    const data = NAME.test(name) && ifPresent(() => readFileSync(join(this.folder, name), "base64"));
    return data ? { mime: "image/jpeg", data } : undefined;
  }
}
