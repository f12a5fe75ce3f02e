import { analyse } from "chardet";
import iconv from "iconv-lite";

/**
 * The supported code pages besides the Western one: the detector's name for each, the confidence that is required, and
 * the letters of ordinary text. The detector scores two-byte encodings higher, so they require more.
 */
const PAGES = {
  "windows-1251": {
    detected: "windows-1251",
    confidence: 20,
    letters: /(?<![A-Za-z])(?!(?<=\p{Ll})\p{Lu})\p{Script=Cyrillic}(?![A-Za-z])/gu,
  },
  gbk: { detected: "GB18030", confidence: 80, letters: /\p{Script=Han}/gu },
  shift_jis: { detected: "Shift_JIS", confidence: 50, letters: /[\p{Script=Han}\u3041-\u30ff]/gu },
  "euc-kr": { detected: "EUC-KR", confidence: 50, letters: /[가-힣]/g },
};

export type CodePage = keyof typeof PAGES;

const SAMPLE_BYTES = 2 ** 16;
const FEWEST_LETTERS = 12;
const LEAD_OVER_NEXT = 1.5;

export function isCodePage(name: string): name is CodePage {
  return name in PAGES;
}

/** A sample of the words that are not ASCII. It starts at the first one, since a long file may begin with none. */
function wordsBeyondAscii(text: string): { word: string; index: number }[] {
  const start = Math.max(0, text.search(/\P{ASCII}/u) - 100);
  const words = text.slice(start, start + SAMPLE_BYTES).matchAll(/[^\0- ]+/g);
  return [...words].flatMap(({ 0: word, index }) => (/\P{ASCII}/u.test(word) ? { word, index: start + index } : []));
}

const LATIN = "A-Za-zÀ-ÖØ-öø-ÿŠšŒœŽžŸ";
const ACCENTED = "À-ÖØ-öø-ÿŠšŒœŽžŸ";
/** What bytes of other code pages look like when they are read as Windows-1252. */
const NOT_WESTERN = new RegExp(
  [
    "[\\x80-\\x9f]",
    "([^\\0-\\x7f\\xa0])(?!\\1)[^\\0-\\x7f\\xa0]{3}(?![a-z])",
    `[‰ˆ˜][A-Za-z]|[‘“”][¤-¨×÷]|[–—][¼-¾][‘-”]|[¼-¾][${ACCENTED}]{2}`,
    "[ƒ‚]\\P{ASCII}|ƒ[@-~]",
    // Accented letters with no plain one beside them, or more than a language puts in a row.
    `(?<![${LATIN}])(?!þ)[${ACCENTED}]{2,}(?![${LATIN}])|[${ACCENTED}]{5}`,
    // Signs that have no place in a word.
    `[${LATIN}][¡-¬¯±³¶¸¹¼-¿†‡ˆ‰˜][${LATIN}]|[¡-©«¬¯-¹¼-¿×÷ˆ‰˜][${ACCENTED}](?![A-Za-z])|[${ACCENTED}][¡-¨¬¯-³µ¶¸¹¼-¿×÷ˆ‰˜]`,
    "([¡-©¬¯-´¶-¹¼-¿×÷])(?!\\2)[¡-©¬¯-´¶-¹¼-¿×÷]",
  ].join("|"),
  "u",
);
/** As in "sort äöü correctly". */
const LISTED_ACCENTS = /(?<!\p{L})([äöüßå]{3,}|[æøå]{3,}|[àâçéèêë]{3,}|[àèìòù]{3,}|[áéíóúñ]{3,})(?!\p{L})/giu;

/** The offset at which text read as Windows-1252 looks like another encoding. One odd word among many is ignored. */
export function findForeignWord(text: string): number | undefined {
  const words = wordsBeyondAscii(text);
  const odd = words.filter(({ word }) => NOT_WESTERN.test(word.replace(LISTED_ACCENTS, "a")));
  const weight = (some: typeof words): number =>
    some.map(({ word }) => word.replace(/\p{ASCII}/gu, "")).join("").length;
  const [first] = odd;
  return first && weight(odd) > weight(words) / 3 ? first.index + first.word.search(/\P{ASCII}/u) : undefined;
}

/** Central European and Turkish text has the look of Western text, and only statistics tell it apart. */
export function isOtherLatin(bytes: Buffer): boolean {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  if (sample.filter((byte) => byte > 0x7f).length < FEWEST_LETTERS) return false;
  const matches = analyse(sample);
  const confidence = (names: RegExp): number => matches.find(({ name }) => names.test(name))?.confidence ?? 0;
  return confidence(/125[04]|8859-[29]/) >= Math.max(30, 2 * confidence(/1252|8859-1$/));
}

/** The code page, if the statistics clearly favour it, it decodes to enough letters, and it encodes back exactly. */
export function sureCodePage(bytes: Buffer): CodePage | undefined {
  // Surrounding code and English would outweigh the other words in the statistics.
  const words = wordsBeyondAscii(bytes.toString("latin1")).map(({ word }) => word);
  const sample = Buffer.from(words.join(" "), "latin1");
  const [best, next] = analyse(sample);
  const page = Object.keys(PAGES)
    .filter(isCodePage)
    .find((name) => PAGES[name].detected === best?.name);
  if (!best || !page || best.confidence < Math.max(PAGES[page].confidence, LEAD_OVER_NEXT * (next?.confidence ?? 0)))
    return undefined;
  const text = iconv.decode(sample, page);
  const [letters, all] = [text.match(PAGES[page].letters) ?? [], text.match(/(?!\p{ASCII})\p{L}/gu) ?? []];
  if (new Set(letters).size < FEWEST_LETTERS || letters.length < 0.9 * all.length) return undefined;
  const whole = iconv.decode(bytes, page);
  return !whole.includes("\ufffd") && iconv.encode(whole, page).equals(bytes) ? page : undefined;
}

export const CODE_PAGES = Object.keys(PAGES) as CodePage[];

/** Decodes text again in another code page, after it was wrongly read as Windows-1252. */
export function reread(text: string, page: CodePage): string {
  const bytes = [...text].map((char) =>
    char <= "\xff" ? char.charCodeAt(0) : (iconv.encode(char, "windows-1252")[0] ?? 0),
  );
  return iconv.decode(Buffer.from(bytes), page);
}
