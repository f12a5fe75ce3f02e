import { PICTURE_LIMITS } from "../../models/index.ts";
import { formatCount, plural } from "../../support/index.ts";
import type { ToolResult } from "../calls/context.ts";
import { ToolError } from "../calls/signature.ts";

/** Detected from a file's first bytes, since its name may be wrong and a provider refuses the wrong type. */
const TYPES: [RegExp, string][] = [
  [/^89504e470d0a1a0a/, "image/png"],
  [/^ffd8ff/, "image/jpeg"],
  [/^474946383[79]61/, "image/gif"],
  [/^52494646.{8}57454250/, "image/webp"],
];

async function sizeIn(bytes: Buffer, path: string): Promise<{ width: number; height: number }> {
  const { imageMeta } = await import("image-meta");
  try {
    const { width, height } = imageMeta(bytes);
    if (width > 0 && height > 0) return { width, height };
  } catch {}
  throw new ToolError(`${path} starts like a picture, but is damaged.`);
}

/** Undefined for a file that is not a PNG, JPEG, GIF or WebP. */
export async function readPicture(bytes: Buffer, path: string): Promise<ToolResult | undefined> {
  const mime = TYPES.find(([start]) => start.test(bytes.toString("hex", 0, 12)))?.[1];
  if (!mime) return undefined;
  const { width, height } = await sizeIn(bytes, path);
  const facts = `${path} is a picture of ${width} × ${height} pixels and ${plural(bytes.length, "byte")}`;
  const { bytes: mostBytes, side } = PICTURE_LIMITS;
  if (bytes.length > mostBytes || Math.max(width, height) > side)
    throw new ToolError(
      `${facts}. Make a copy within ${side} pixels a side and ${formatCount(mostBytes)} bytes, and read that.`,
    );
  return { text: `[${facts}]`, pictures: [{ label: path, mime, data: bytes.toString("base64"), width, height }] };
}
