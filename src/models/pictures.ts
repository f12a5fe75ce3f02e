/** An image in a message. The journal keeps only the message's text. */
export interface Picture {
  /** What the picture shows. The model reads this just before the picture. */
  label: string;
  mime: string;
  /** In base64. */
  data: string;
  width: number;
  height: number;
}

/** The lowest limits that the large providers document. Anthropic counts an image's 5 MB in base64. */
export const PICTURE_LIMITS = { bytes: 3_750_000, side: 8000, inRequest: 20, dataInRequest: 16_000_000 };

/** Providers scale a larger image down to this at most. */
const MOST_TOKENS = 16_384;

/** An upper bound on what providers charge for an image, whether by area, by tiles or at a flat rate. */
export function pictureTokensAtMost({ width, height }: Picture): number {
  return Math.min(MOST_TOKENS, 1500 + Math.ceil((width * height) / 400));
}

export function pictureTokensLikely({ width, height }: Picture): number {
  return Math.min(5000, Math.ceil((width * height) / 750));
}

export function dataUrlOf({ mime, data }: Pick<Picture, "mime" | "data">): string {
  return `data:${mime};base64,${data}`;
}

/** A text and its pictures as one dialect's parts, each picture after its label. */
export function partsWithPictures<T>(
  { text, pictures = [] }: { text: string; pictures?: Picture[] },
  textPart: (text: string) => T,
  imagePart: (picture: Picture) => T,
): T[] {
  return [textPart(text), ...pictures.flatMap((picture) => [textPart(picture.label), imagePart(picture)])];
}

/** Whether an error is about the pictures of a request. */
export function blamesPictures(errorText: string): boolean {
  return /image|\bvision\b|multi-?modal|mmproj/i.test(errorText);
}
