import { MultiMap } from '../../lib/multi-map.ts';
import { beyond } from '../coverage.ts';
import type { Version } from '../version.ts';
import type { Goal } from '../view.ts';
import { serves } from './precedence.ts';

/** What the decisions on keys that failed mean for other keys. */
export class Fallout {
  /** See `View.exposed`. */
  readonly exposed = new Map<string, Version>();
  /** Keys whose earlier version takes requests that its rule has given up. It must go once another protects them. */
  readonly strayed = new Set<string>();
  private readonly covers = new Map<string, Version>();
  private readonly owners = new MultiMap();

  /** Returns the keys of the covers that have come, gone or changed. */
  note(key: string, draft: Version | undefined, { hold, outcome, cover, exposed }: Goal): string[] {
    if (exposed && draft) this.exposed.set(key, draft);
    else this.exposed.delete(key);
    if (outcome && hold && draft && serves(hold) && beyond(hold, draft).slots.length > 0) this.strayed.add(key);
    else this.strayed.delete(key);

    const old = this.covers.get(key);
    if (old?.json === cover?.json && String(old?.rank) === String(cover?.rank)) return [];
    if (old) this.owners.delete(old.key, key);
    if (cover) {
      this.covers.set(key, cover);
      this.owners.add(cover.key, key);
    } else this.covers.delete(key);
    return [old, cover].flatMap((one) => one?.key ?? []);
  }

  /** The cover that a key has asked for. */
  coverOf(owner: string): Version | undefined {
    return this.covers.get(owner);
  }

  /** The cover that is asked for at a key. */
  coverAt(key: string): Version | undefined {
    return this.owners.has(key) ? this.covers.get(this.ownersOf(key)[0] as string) : undefined;
  }

  ownersOf(key: string): string[] {
    return this.owners.get(key);
  }
}
