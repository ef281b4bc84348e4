import { distance } from 'fastest-levenshtein';

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: Iterable<string>, slips = 2): string | undefined {
  let best: string | undefined;
  let bound = Math.min(slips, Math.floor(word.length / 2)) + 1;
  for (const candidate of known) {
    if (Math.abs(candidate.length - word.length) >= bound) continue;
    const apart = distance(word.toLowerCase(), candidate.toLowerCase());
    if (apart < bound) [best, bound] = [candidate, apart];
  }
  return best;
}

/** A clause to end a message with, or nothing. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const guess = nearest(word, known, word.length > 8 ? 3 : 2);
  return guess ? `; did you mean "${guess}"?` : '';
}
