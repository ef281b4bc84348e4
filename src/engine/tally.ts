import type { Verdict } from '../model/verdict.ts';

type Counted = [parent: string, listener?: string];

/** A route counts once for each listener that takes it, and an accepted ListenerSet once for its Gateway. */
function countedFor(verdict: Verdict | undefined): Map<string, string> {
  const { refusal, gateway, parents = [] } = verdict ?? {};
  const counted = parents.flatMap(({ parent, listeners }) => listeners.map((name): Counted => [parent, name]));
  if (gateway) counted.push([gateway]);
  return new Map(refusal ? [] : counted.map((one) => [one.join(' '), one[0]]));
}

/** Keeps `attachedRoutes` and `attachedListenerSets` as verdicts come and go, so that nothing is ever counted anew. */
export class Tally {
  private readonly counts = new Map<string, number>();

  /** The routes of a listener or, with none named, the ListenerSets of a Gateway. */
  of(...counted: Counted): number {
    return this.counts.get(counted.join(' ')) ?? 0;
  }

  /** Returns the parents whose counts have changed. */
  replace(before: Verdict | undefined, now: Verdict | undefined): Set<string> {
    const [from, to] = [countedFor(before), countedFor(now)];
    const changed = new Set<string>();
    for (const [key, parent] of [...from, ...to]) {
      const step = Number(to.has(key)) - Number(from.has(key));
      if (step === 0) continue;
      const count = (this.counts.get(key) ?? 0) + step;
      if (count > 0) this.counts.set(key, count);
      else this.counts.delete(key);
      changed.add(parent);
    }
    return changed;
  }
}
