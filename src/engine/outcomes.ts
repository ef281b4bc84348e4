import { nameOfKey } from '../api/objects.ts';
import { GATEWAY_UNAVAILABLE, type Outcome } from '../model/outcome.ts';
import type { ObjectOutcome } from '../status/readiness.ts';
import type { Engine } from './engine.ts';

/** What a data plane did with a resource's objects and those they refer to, or the key of one that it has yet to answer. */
export function outcomesOf(
  engine: Engine,
  source: string,
  outcomeOf: (key: string) => Outcome | 'pending' | undefined,
  withUpstreams = true,
): ObjectOutcome[] | { waitsFor: string } {
  const { desired } = engine;
  const wants = desired.of(source);
  const ownKeys = new Set([
    ...wants.map(({ version }) => version.key),
    ...(withUpstreams ? engine.upstreamsReading(source) : []),
  ]);
  const found: ObjectOutcome[] = [];
  const seen = new Set<string>();
  for (const key of new Set([...wants.flatMap(({ version }) => version.references), ...ownKeys])) {
    const outcome = outcomeOf(key);
    if (outcome === 'pending') return { waitsFor: key };
    const want = desired.get(key);
    const own = ownKeys.has(key);
    // A failed translation is among the problems already, and an object that fell back repeats its reference's outcome.
    if (!outcome || (own && want?.failure) || (!own && !want) || (own && seen.has(outcome.message))) continue;
    if (!own) seen.add(outcome.message);
    const named = outcome.reason === GATEWAY_UNAVAILABLE || outcome.message === want?.failure?.message;
    const place = own ? want?.field : nameOfKey(want?.version.source ?? key);
    found.push({ reason: outcome.reason, message: named ? outcome.message : `${place}: ${outcome.message}`, own });
  }
  return found;
}
