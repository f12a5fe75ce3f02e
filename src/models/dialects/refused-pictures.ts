import { paragraphs, prompt } from "../../support/index.ts";
import type { ModelFailure } from "../failures/failure.ts";
import { type Message, picturesIn, withoutPictures } from "../model.ts";
import type { Picture } from "../pictures.ts";

const TAKES_NONE = /support|\bvision\b|multi-?modal|unknown variant|not allowed|must be a string/i;

/** The pictures that one endpoint refuses. It gets only the text of their messages, with a note about the pictures. */
export class RefusedPictures {
  hasAny = false;
  private takesNone = false;
  private readonly refused = new WeakSet<Picture>();

  leaveOut(messages: Message[]): Message[] {
    return messages.map((message) =>
      message.pictures?.some((picture) => this.takesNone || this.refused.has(picture))
        ? { ...withoutPictures(message), text: paragraphs(message.text, prompt("pictures-refused")) }
        : message,
    );
  }

  /** Returns whether the next request will differ. One damaged file must not turn pictures off for the whole run. */
  learn({ message }: ModelFailure, sent: Message[]): boolean {
    const pictures = picturesIn(sent);
    if (pictures.length === 0) return false;
    for (const picture of pictures) this.refused.add(picture);
    this.takesNone ||= TAKES_NONE.test(message) && !/format|valid image|\bsize\b/i.test(message);
    this.hasAny = true;
    return true;
  }
}
