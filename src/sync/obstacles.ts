import type { Outcome } from '../model/outcome.ts';
import { bodyOf, exclusiveOf, originalOf, type Version, versionOf } from './version.ts';
import type { Decision, View } from './view.ts';

export type Obstacle = Outcome | Exclude<Decision, { hold: unknown }>;

export function conflict(what: string, { owner }: Pick<Version, 'owner'>): Outcome {
  const cure =
    owner === 'legacy'
      ? 'the Go controller made it; see --adopt'
      : 'this installation did not make it; remove one of them, or if an earlier installation did, see "retire"';
  return { reason: 'Conflict', message: `${what}, and ${cure}` };
}

export function mayReplace({ takeover }: View, theirs: Version, ours: Version): boolean {
  return theirs.owner === 'ours' || (takeover?.yieldsTo(theirs, ours) ?? false);
}

export function isUsable({ desired, liveState, exposed }: View, key: string): boolean {
  const live = liveState.get(key);
  return live !== undefined && !live.guard && !exposed.has(key) && (live.owner === 'ours' || !desired.get(key));
}

function without(view: View, holder: Version, exclusive: string): Version | undefined {
  const body = bodyOf(holder);
  const plugins = Object.entries(body.plugins ?? {}).filter(
    ([name, config]) => exclusiveOf(holder.type, name, config) !== exclusive,
  );
  if (plugins.length === 0 && holder.type !== 'consumers') return undefined;
  return versionOf({ ...holder, body: { ...body, plugins: Object.fromEntries(plugins) } }, view.desired.installation);
}

/** What keeps a version from being written now. */
export function obstacleTo(view: View, version: Version, wanted: Version): Obstacle | undefined {
  const { desired, liveState } = view;
  const refusal = view.refusals.of(version.key, originalOf(version).json);
  if (refusal) return refusal;
  for (const reference of version.references) {
    if (isUsable(view, reference)) continue;
    if (view.isPending(reference) || (desired.busy && !desired.get(reference))) return { wait: true };
    const message = `${reference} is not in the gateway; create it or correct the id`;
    return view.outcomes.get(reference) ?? { reason: 'ReferenceNotFound', message };
  }
  for (const exclusive of version.exclusives) {
    const holder = liveState.holdersOf(exclusive).find(({ key }) => key !== version.key);
    if (!holder) continue;
    // Only a current claim may push another object aside, or two earlier versions would take turns for ever.
    const claimed =
      wanted.exclusives.includes(exclusive) && !desired.get(holder.key)?.version.exclusives.includes(exclusive);
    const yields = claimed && !holder.guard && mayReplace(view, holder, version);
    if (version.type === 'global_rules' && holder.owner !== 'ours' && liveState.holdersOf(exclusive).length === 1) {
      // It would be off if it were stripped, so `AdoptingClient` writes it where it is.
      if (yields && !version.guard) continue;
    } else if (yields) {
      const stripped = without(view, holder, exclusive);
      if (!view.refusals.of(holder.key, stripped?.json)) return { holder, stripped };
    }
    return conflict(
      `${holder.key} in the gateway has the same ${version.type === 'global_rules' ? 'plugin' : 'credential'}`,
      holder,
    );
  }
  return undefined;
}
