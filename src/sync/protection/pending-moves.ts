import type { Coverage } from '../coverage.ts';
import type { Move } from './move.ts';
import { MoveIndex } from './move-index.ts';

/** The moves that a gateway has yet to acknowledge. Their index lasts from batch to batch, however long the backlog. */
export class PendingMoves {
  private readonly byKey = new Map<string, Move>();
  /** It keeps those that have ended, until they are the most. */
  private index = new MoveIndex();
  private ended = 0;

  get(key: string): Move | undefined {
    return this.byKey.get(key);
  }

  values(): Iterable<Move> {
    return this.byKey.values();
  }

  set(move: Move): void {
    this.delete(move.key);
    this.byKey.set(move.key, move);
    this.index.add(move);
  }

  delete(key: string): void {
    if (!this.byKey.delete(key) || ++this.ended <= this.byKey.size) return;
    this.index = new MoveIndex(this.byKey.values());
    this.ended = 0;
  }

  find(part: Coverage, test: (move: Move) => boolean): Move | undefined {
    return this.index.find(part, (move) => this.byKey.get(move.key) === move && test(move));
  }
}
