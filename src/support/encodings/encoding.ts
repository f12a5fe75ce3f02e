import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { withHint } from "../errors.ts";
import { type CodePage, findForeignWord, isCodePage, isOtherLatin, sureCodePage } from "./code-pages.ts";

/** Why a file's text beyond ASCII cannot be trusted, and where that shows. */
export interface EncodingDoubt {
  line: number;
  column: number;
  cause: string;
}

/** A file's text, and a way to save an edit of it in the same encoding. */
export interface Decoded {
  text: string;
  doubt?: EncodingDoubt;
  /** The file's bytes with each range of characters, in their order, replaced by ASCII text. No other byte changes. */
  splice(edits: { offset: number; length: number; text: string }[]): Buffer;
}

type Encoding = "utf8" | "utf16le" | "utf16be" | "windows-1252" | CodePage;

const STRAY = withHint(
  "this byte is not UTF-8, though other characters in the file are.",
  "type the character again, and save the file as UTF-8",
);
const UNKNOWN = withHint(
  "this text is not UTF-8, and its encoding is uncertain: it may be Windows-1251, GBK, Shift-JIS, EUC-KR or another code page.",
  "save the file as UTF-8",
);

/** Where Windows-1252 differs from Latin-1. Some Node releases wrongly decode Windows-1252 as Latin-1. */
const WINDOWS_1252_FROM_0X80 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function looksBinary(bytes: Uint8Array): boolean {
  return bytes.subarray(0, 8000).includes(0);
}

function detect(bytes: Buffer): Encoding {
  const [first, second] = bytes;
  if (bytes.length % 2 === 0) {
    if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf16le";
    if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf16be";
  }
  return isUtf8(bytes) ? "utf8" : "windows-1252";
}

function toText(bytes: Buffer, encoding: Encoding): string {
  if (isCodePage(encoding)) return iconv.decode(bytes, encoding);
  if (encoding === "utf16be") return Buffer.from(bytes).swap16().toString("utf16le");
  if (encoding !== "windows-1252") return bytes.toString(encoding);
  return bytes
    .toString("latin1")
    .replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252_FROM_0X80.charAt(char.charCodeAt(0) - 0x80));
}

/** A character that the encoding lacks is replaced by a different one. */
function toBytes(text: string, encoding: Encoding): Buffer {
  if (isCodePage(encoding)) return iconv.encode(text, encoding);
  if (encoding === "utf16be") return Buffer.from(text, "utf16le").swap16();
  if (encoding !== "windows-1252") return Buffer.from(text, encoding);
  const asLatin1 = (char: string): string => String.fromCharCode(0x80 + WINDOWS_1252_FROM_0X80.indexOf(char));
  return Buffer.from(text.replace(/[\u0100-\uffff]/g, asLatin1), "latin1");
}

function doubtAt(text: string, offset: number, cause: string): EncodingDoubt {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1, cause };
}

/** Any bytes can be read as Windows-1252, so what is not Unicode needs a closer look. */
function examine(bytes: Buffer, likely: Encoding): { encoding: Encoding; doubt?: EncodingDoubt } {
  if (likely !== "windows-1252") return { encoding: likely };
  const [asUtf8, asWestern] = [new TextDecoder().decode(bytes), toText(bytes, likely)];
  const stray = { encoding: likely, doubt: doubtAt(asUtf8, asUtf8.indexOf("\ufffd"), STRAY) };
  const strays = asUtf8.length - asUtf8.replaceAll("\ufffd", "").length;
  const wellFormed = asUtf8.replace(/[\p{ASCII}\ufffd]+/gu, "").length;
  if (bytes.toString("hex", 0, 3) === "efbbbf" || wellFormed > 2 * strays) return stray;

  const foreignAt = findForeignWord(asWestern);
  const page = foreignAt === undefined ? undefined : sureCodePage(bytes);
  if (page) return { encoding: page };
  // Windows-1252 can form a UTF-8 pair by chance, as ß“ does, but seldom one that is common in Western text.
  const hasWesternUtf8 = /[\u00a0-\u00ff\u2000-\u206f]/.test(asUtf8);
  if (foreignAt !== undefined && !(hasWesternUtf8 && wellFormed >= strays))
    return { encoding: likely, doubt: doubtAt(asWestern, foreignAt, UNKNOWN) };
  if (hasWesternUtf8 || wellFormed > strays) return stray;
  if (!isOtherLatin(bytes)) return { encoding: likely };
  return { encoding: likely, doubt: doubtAt(asWestern, asWestern.search(/\P{ASCII}/u), UNKNOWN) };
}

/** Reads UTF-8 and UTF-16, with or without a byte-order mark, and any code page that is detected with confidence. */
export function decode(bytes: Buffer): Decoded {
  const { encoding, doubt } = examine(bytes, detect(bytes));
  const whole = toText(bytes, encoding);
  const text = whole.replace(/^\ufeff+/, "");
  const splice: Decoded["splice"] = (edits) => {
    const pieces: Buffer[] = [];
    let [from, byte] = [text.length - whole.length, 0];
    const byteAt = (offset: number): number => {
      const shift = whole.length - text.length;
      byte += toBytes(whole.slice(shift + from, shift + offset), encoding).length;
      from = offset;
      return byte;
    };
    for (const edit of edits) {
      pieces.push(bytes.subarray(byte, byteAt(edit.offset)), toBytes(edit.text, encoding));
      byteAt(edit.offset + edit.length);
    }
    return Buffer.concat([...pieces, bytes.subarray(byte)]);
  };
  return { text, doubt, splice };
}

/** Text can contain a stray NUL. Binary data has many, or has other control bytes. */
function readsAsText(sample: string): boolean {
  const nuls = sample.split("\0").length - 1;
  const odd = sample.match(/(?![\0\s])[\p{Cc}\ufffd]/gu)?.length ?? 0;
  return nuls === 0 || (nuls <= Math.max(2, sample.length / 10) && odd <= sample.length / 20);
}

/** The encoding of a project's file, with Windows-1252 for any code page, or undefined when it is binary. */
export function textEncodingOf(bytes: Buffer): Encoding | undefined {
  const [sample, likely] = [bytes.subarray(0, 8000), detect(bytes)];
  const hasMark = ["fffe", "feff"].includes(bytes.toString("hex", 0, 2));
  if (!hasMark && readsAsText(sample.toString())) return isUtf8(bytes) ? "utf8" : "windows-1252";
  if (!likely.startsWith("utf16")) return undefined;
  const text = toText(sample, likely);
  const isText = hasMark ? readsAsText(text) : !/(?!\s)\p{Cc}/u.test(text);
  return isText ? likely : undefined;
}

/** A project's text file, and a way to write it again as it was stored. */
export interface TextFile {
  /** Without a byte-order mark. Where every line ends in a lone CR, those are LF here. */
  text: string;
  /** Whether the code page is unknown, so that only the ASCII in `text` is right. */
  isGuess: boolean;
  /** Returns undefined if the file's encoding may not be able to represent this text. */
  encode(text: string): Buffer | undefined;
}

/** Writing is stricter than reading: at any sign of another code page, only ASCII is safe to add. */
const FOREIGN = /\P{ASCII}{3}|[\x80-\x9fƒ‚]/u;

/** Undefined for a binary file. */
export function openText(bytes: Buffer): TextFile | undefined {
  const likely = textEncodingOf(bytes);
  if (!likely) return undefined;
  const { encoding, doubt } = examine(bytes, likely);
  const whole = toText(bytes, encoding);
  const mark = whole.startsWith("\ufeff") ? "\ufeff" : "";
  const endsInCr = whole.includes("\r") && !whole.includes("\n");
  const text = (endsInCr ? whole.replaceAll("\r", "\n") : whole).slice(mark.length);
  const mayBeForeign = doubt !== undefined || (encoding === "windows-1252" && FOREIGN.test(whole));
  const addsOnlyAscii = (edited: string): boolean => {
    const known = new Set(text.split(/\r?\n/));
    return edited.split(/\r?\n/).every((line) => known.has(line) || !/\P{ASCII}/u.test(line));
  };
  return {
    text,
    isGuess: doubt !== undefined,
    encode(edited) {
      const lines = endsInCr ? edited.replaceAll("\n", "\r") : edited;
      const stored = lines.startsWith(mark) ? lines : mark + lines;
      const encoded = toBytes(stored, encoding);
      const fits = encoding.startsWith("utf") || toText(encoded, encoding) === stored;
      return fits && (!mayBeForeign || addsOnlyAscii(edited)) ? encoded : undefined;
    },
  };
}
