import { type Coverage, hostOf } from '../coverage.ts';
import type { Move } from './move.ts';

const ANY_HOST = '';

function hostsOf({ slots }: Coverage): Set<string> {
  return new Set(slots.map(hostOf).map((host) => (host.startsWith('*') ? ANY_HOST : host)));
}

/** Moves by host, so that thousands on different hosts are not all compared with each other. */
export class MoveIndex {
  private readonly byHost = new Map<string, Move[]>();

  constructor(moves: Iterable<Move> = []) {
    for (const move of moves) this.add(move);
  }

  add(move: Move): void {
    if (!move.matters) return;
    for (const host of hostsOf({ slots: [...move.closed.slots, ...move.lost.slots] })) {
      if (!this.byHost.has(host)) this.byHost.set(host, []);
      this.byHost.get(host)?.push(move);
    }
  }

  /** The first that passes the test, among those that may share a host with `part`. */
  find(part: Coverage, test: (move: Move) => boolean): Move | undefined {
    if (this.byHost.size === 0 || part.slots.length === 0) return undefined;
    const hosts = hostsOf(part);
    for (const host of hosts.has(ANY_HOST) ? this.byHost.keys() : hosts.add(ANY_HOST)) {
      const found = this.byHost.get(host)?.find(test);
      if (found) return found;
    }
    return undefined;
  }
}
