/** A file's text, and a way to save an edit of it in the same encoding. */
export interface Decoded {
  text: string;
  /** Where a file that is otherwise UTF-8 has a byte that is not, so that neither reading is safe. */
  strayAt?: number;
  /** Where a file that was read as Windows-1252 looks like another code page's. */
  garbledAt?: number;
  /** The file's bytes with `length` characters at `offset` replaced by ASCII text. No other byte changes. */
  splice(offset: number, length: number, replacement: string): Buffer;
}

type Encoding = "utf8" | "utf16le" | "utf16be" | "windows-1252";

/** Where Windows-1252 differs from Latin-1. Some Node releases decode the one as the other. */
const WINDOWS_1252_FROM_0X80 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder("utf8", { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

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
  if (encoding === "utf16be") return Buffer.from(bytes).swap16().toString("utf16le");
  if (encoding !== "windows-1252") return bytes.toString(encoding);
  return bytes
    .toString("latin1")
    .replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252_FROM_0X80.charAt(char.charCodeAt(0) - 0x80));
}

/** Right in length for any text, and in content for ASCII. */
function toBytes(text: string, encoding: Encoding): Buffer {
  if (encoding === "utf16be") return Buffer.from(text, "utf16le").swap16();
  return Buffer.from(text, encoding === "windows-1252" ? "latin1" : encoding);
}

/** Western text has accents here and there. In Cyrillic, Greek or Chinese code pages, whole words are made of such bytes. */
const GARBLED = /([\u00a1-\u00ff])(?!\1)[\u00a1-\u00ff]{3}/;

/** Windows-1252 can form a UTF-8 pair by chance, as ß“ does, but seldom one that Western text would hold. */
function findStrayByte(bytes: Buffer): number | undefined {
  const asUtf8 = bytes.toString();
  const strays = asUtf8.match(/\ufffd/g)?.length ?? 0;
  const wellFormed = asUtf8.match(/[\u0080-\ufffc\u{10000}-\u{10ffff}]/gu)?.length ?? 0;
  const isMeantAsUtf8 = /^\ufeff|[\u00a0-\u00ff\u2000-\u206f]/.test(asUtf8) || wellFormed > strays;
  return isMeantAsUtf8 ? asUtf8.replace(/^\ufeff/, "").indexOf("\ufffd") : undefined;
}

/** Reads UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. */
export function decode(bytes: Buffer): Decoded {
  const encoding = detect(bytes);
  const whole = toText(bytes, encoding);
  const text = whole.replace(/^\ufeff+/, "");
  const byteOffset = (offset: number): number =>
    toBytes(whole.slice(0, whole.length - text.length + offset), encoding).length;
  return {
    text,
    ...(encoding === "windows-1252" && { strayAt: findStrayByte(bytes), garbledAt: GARBLED.exec(text)?.index }),
    splice: (offset, length, replacement) =>
      Buffer.concat([
        bytes.subarray(0, byteOffset(offset)),
        toBytes(replacement, encoding),
        bytes.subarray(byteOffset(offset + length)),
      ]),
  };
}
