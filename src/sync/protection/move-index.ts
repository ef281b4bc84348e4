import { type Coverage, hostOf, pathOf } from '../coverage.ts';
import type { Move } from './move.ts';

const ANY_HOST = '';

const bucketOf = (slot: string): string => (slot.startsWith('*') ? ANY_HOST : hostOf(slot));

/** The moves of one host, by path. */
class Paths {
  private readonly moves = new Map<string, Move[]>();
  private readonly prefixLengths = new Set<number>();
  private sorted?: string[];

  add(path: string, move: Move): void {
    if (!this.moves.has(path)) {
      this.moves.set(path, []);
      this.sorted = undefined;
    }
    this.moves.get(path)?.push(move);
    if (path.endsWith('*')) this.prefixLengths.add(path.length - 1);
  }

  /** Looks at those on this path, on a prefix of it, and if it is a prefix, on all that start so. */
  find(path: string, test: (move: Move) => boolean): Move | undefined {
    const wider = [...this.prefixLengths].map((length) => `${path.slice(0, length)}*`);
    for (const keys of [wider, path.endsWith('*') ? this.startingWith(path.slice(0, -1)) : [path]]) {
      for (const key of keys) {
        const found = this.moves.get(key)?.find(test);
        if (found) return found;
      }
    }
    return undefined;
  }

  private *startingWith(start: string): Generator<string> {
    this.sorted ??= [...this.moves.keys()].sort();
    let [low, high] = [0, this.sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.sorted[middle] as string) < start) low = middle + 1;
      else high = middle;
    }
    for (; this.sorted[low]?.startsWith(start); low++) yield this.sorted[low] as string;
  }
}

/** Moves by host and path, so that thousands which have nothing to do with each other are not all compared. */
export class MoveIndex {
  private readonly byHost = new Map<string, Paths>();

  constructor(moves: Iterable<Move> = []) {
    for (const move of moves) this.add(move);
  }

  add(move: Move): void {
    if (!move.matters) return;
    for (const slot of [...move.closed.slots, ...move.lost.slots]) {
      if (!this.byHost.has(bucketOf(slot))) this.byHost.set(bucketOf(slot), new Paths());
      this.byHost.get(bucketOf(slot))?.add(pathOf(slot), move);
    }
  }

  /** The first that passes the test, among those that may share a request with `part`. */
  find(part: Coverage, test: (move: Move) => boolean): Move | undefined {
    for (const slot of this.byHost.size > 0 ? part.slots : []) {
      for (const host of bucketOf(slot) === ANY_HOST ? this.byHost.keys() : [bucketOf(slot), ANY_HOST]) {
        const found = this.byHost.get(host)?.find(pathOf(slot), test);
        if (found) return found;
      }
    }
    return undefined;
  }
}
