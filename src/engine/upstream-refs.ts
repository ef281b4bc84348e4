import { objectKey } from '../apisix/objects.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { UpstreamRef } from '../model/upstream-ref.ts';

/** The upstreams that are needed, each for as long as somebody holds it. Keys are those of the APISIX objects. */
export class UpstreamRefs {
  private readonly upstreamRefs = new Map<string, UpstreamRef>();
  private readonly holders = new MultiMap();
  private readonly held = new MultiMap();

  get(key: string): UpstreamRef | undefined {
    return this.upstreamRefs.get(key);
  }

  /** Replaces what a holder needs, given by id. Returns the keys that have come or gone. */
  hold(holder: string, needed: ReadonlyMap<string, UpstreamRef>): string[] {
    const dropped = new Set(this.held.take(holder));
    const changed: string[] = [];
    for (const [id, ref] of needed) {
      const key = objectKey('upstreams', id);
      dropped.delete(key);
      this.held.add(holder, key);
      this.holders.add(key, holder);
      if (this.upstreamRefs.has(key)) continue;
      this.upstreamRefs.set(key, ref);
      changed.push(key);
    }
    for (const key of dropped) {
      this.holders.delete(key, holder);
      if (!this.holders.has(key) && this.upstreamRefs.delete(key)) changed.push(key);
    }
    return changed;
  }
}
