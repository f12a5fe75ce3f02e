/** A piece of a report. `text` starts out empty, and `fuller` has its longer and longer versions. */
export interface Piece {
  text: string;
  fuller: string[];
}

const SEPARATOR = "\n\n".length;

export function piece(...wordings: string[]): Piece {
  return { text: "", fuller: [...new Set(wordings)] };
}

/** In each round, every piece moves to its next longer version if that still fits. */
export function shareLength(characters: number, rounds: Piece[][]): void {
  let left = characters;
  for (const one of rounds.flat()) {
    const [next] = one.fuller;
    if (next === undefined) continue;
    const cost = next.length - one.text.length + (one.text ? 0 : SEPARATOR);
    if (cost > left) continue;
    left -= cost;
    one.text = next;
    one.fuller.shift();
  }
}

export function shownPieces(pieces: Piece[]): string[] {
  return pieces.map(({ text }) => text).filter(Boolean);
}
