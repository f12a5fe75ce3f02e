import { inflateSync } from "node:zlib";
import { fieldsOf } from "../../models/index.ts";

/** A provider reads each page as text, up to about 3,000 tokens, and as an image. */
const TOKENS_PER_PAGE = 8000;
/** Assumed when the pages cannot be counted. */
const BYTES_PER_PAGE = 100_000;
/** Assumed for a document that the provider fetches itself. */
const PAGES_UNSEEN = 10;
const LARGEST_OBJECT_STREAM = 2 ** 24;

const PAGE = /\/Type\s*\/Page\b/g;
const OBJECT_STREAM = /\/Type\s*\/ObjStm\b.{0,500}?stream\r?\n/gs;

function unpacked(stream: Buffer): string {
  try {
    return inflateSync(stream, { maxOutputLength: LARGEST_OBJECT_STREAM }).toString("latin1");
  } catch {
    return "";
  }
}

/** Since version 1.5, a PDF may keep its pages' entries in compressed streams. */
function pagesIn(pdf: Buffer): number {
  const text = pdf.toString("latin1");
  const packed = [...text.matchAll(OBJECT_STREAM)].map(({ 0: head, index }) =>
    unpacked(pdf.subarray(index + head.length)),
  );
  const pages = [text, ...packed].reduce((sum, part) => sum + (part.match(PAGE)?.length ?? 0), 0);
  return pages || Math.ceil(pdf.length / BYTES_PER_PAGE);
}

/** The most tokens that a part of a request can be, if it is a PDF. Its bytes say nothing of them. */
export function tokensOfPdf(part: Record<string, unknown>): number | undefined {
  const source = fieldsOf(part.source);
  const isDocument = part.type === "document" && ["base64", "url", "file"].includes(String(source.type));
  if (!isDocument && part.type !== "input_file") return undefined;
  const data = source.data ?? part.file_data;
  if (typeof data !== "string") return PAGES_UNSEEN * TOKENS_PER_PAGE;
  // OpenAI takes other files in the same way, and reads those as text.
  if (/^data:(?!application\/pdf)/.test(data)) return undefined;
  return pagesIn(Buffer.from(data.replace(/^data:[^,]*,/, ""), "base64")) * TOKENS_PER_PAGE;
}
