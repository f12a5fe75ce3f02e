/** A piece of a report, which starts out absent. `fuller` holds its longer and longer wordings. */
export interface Piece {
  text: string;
  fuller: string[];
}

const SEPARATOR = "\n\n".length;

export function piece(...wordings: string[]): Piece {
  return { text: "", fuller: [...new Set(wordings)] };
}

/** Each round offers its pieces their next wording, and they take it while there is room. */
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
