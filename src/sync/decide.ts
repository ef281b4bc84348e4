import type { Body } from '../apisix/objects.ts';
import type { Outcome } from '../model/outcome.ts';
import { isStillPermitted } from '../model/permits.ts';
import type { Takeover } from './adoption/takeover.ts';
import type { Desired, Want } from './desired.ts';
import { guardFor, refreshed, widerGuard, withoutRevoked } from './fallback.ts';
import type { ForeignObjects } from './foreign-objects.ts';
import type { LiveState } from './live-state.ts';
import { protectsAsWell } from './protection.ts';
import type { Refusals } from './refusals.ts';
import { bodyOf, exclusiveOf, type Version, versionOf } from './version.ts';

/** All that is known when a key is decided. */
export interface View {
  desired: Desired;
  liveState: LiveState;
  refusals: Refusals;
  foreignObjects: ForeignObjects;
  takeover?: Takeover;
  /** The last version of each key that served, in any gateway. */
  lastGood: Map<string, Version>;
  outcomes: Map<string, Outcome>;
  isPending(key: string): boolean;
  /** Whether this process can see the resource, and so know that it is gone. */
  sees(source: string | undefined): boolean;
}

export type Decision =
  /** The gateway should hold this version at the key, or nothing. */
  | { hold: Version | undefined; outcome?: Outcome }
  /** Something that it needs is on its way. */
  | { wait: true }
  /** First another object must give up a credential or a global plugin, and become `stripped`, or go. */
  | { holder: Version; stripped: Version | undefined };

function conflict(what: string, { owner }: Pick<Version, 'owner'>): Outcome {
  const cure =
    owner === 'legacy'
      ? 'the Go controller made it; see --adopt'
      : 'this installation did not make it; remove one of them';
  return { reason: 'Conflict', message: `${what}, and ${cure}` };
}

function mayReplace({ takeover }: View, theirs: Version, ours: Version): boolean {
  return theirs.owner === 'ours' || (takeover?.yieldsTo(theirs, ours) ?? false);
}

export function isUsable({ desired, liveState }: View, key: string): boolean {
  const live = liveState.get(key);
  return live !== undefined && !live.guard && (live.owner === 'ours' || !desired.get(key));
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
function obstacleTo(view: View, version: Version, wanted: Version): Outcome | Decision | undefined {
  const { desired, liveState } = view;
  const refusal = view.refusals.of(version.key, version.json);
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
    const stripped = without(view, holder, exclusive);
    if (claimed && mayReplace(view, holder, version) && !view.refusals.of(holder.key, stripped?.json))
      return { holder, stripped };
    return conflict(
      `${holder.key} in the gateway has the same ${version.type === 'global_rules' ? 'plugin' : 'credential'}`,
      holder,
    );
  }
  return undefined;
}

/** What may stand in for a version that failed, best first. */
function* standIns(view: View, want: Want, live: Version | undefined): Generator<Version> {
  const { desired, liveState } = view;
  const { key, type, id, source } = want.version;
  const failed = bodyOf(want.version);
  const make = (body: Body): Version => versionOf({ type, id, body }, desired.installation, source);
  const wantedSet = (set: string): Body | undefined => {
    const found = desired.get(set);
    return found && !found.failure ? bodyOf(found.version) : undefined;
  };
  const liveSet = (set: string): Body | undefined => {
    const found = liveState.get(set);
    return found && bodyOf(found);
  };

  const earlierVersions = want.withdrawn
    ? []
    : [view.lastGood.get(key), live?.owner === 'ours' && !live.guard ? live : undefined];
  for (const earlier of new Set(earlierVersions)) {
    const body = earlier && bodyOf(earlier);
    if (!earlier || !body || !isStillPermitted(body, failed)) continue;
    if (!protectsAsWell(type, body, failed, wantedSet, liveSet)) continue;
    const fresh = refreshed(type, body, failed);
    if (fresh !== body) yield make(fresh);
    const rest = withoutRevoked(type, body, failed);
    if (rest) yield rest === body ? earlier : make(rest);
  }
  const theirsServes = !want.withdrawn && view.takeover?.standsInFor(want.version);
  const guard = theirsServes ? undefined : guardFor(type, failed, live !== undefined);
  const wider = guard && widerGuard(guard);
  if (guard) yield make(guard);
  if (wider) yield make(wider);
}

function fallBack(view: View, want: Want, live: Version | undefined, outcome: Outcome): Decision {
  // What the Go controller left here is the earlier version.
  if (live && live.owner !== 'ours' && !want.withdrawn) return { hold: live, outcome };
  for (const standIn of standIns(view, want, live)) {
    const obstacle = obstacleTo(view, standIn, want.version);
    if (!obstacle) return { hold: standIn, outcome };
    if (!('reason' in obstacle)) return obstacle;
  }
  const stuck = view.liveState.isUsed(want.version.key) || view.refusals.of(want.version.key, undefined);
  return { hold: stuck ? live : undefined, outcome };
}

const UNREADABLE = { reason: 'InvalidSpec', message: 'its resource cannot be read' };

/** Of a resource that cannot be read, the last good version stays, or comes back. */
function preserve(view: View, kept: Version, live: Version | undefined): Decision {
  const obstacle = obstacleTo(view, kept, kept);
  return obstacle && 'wait' in obstacle ? obstacle : { hold: obstacle ? live : kept, outcome: UNREADABLE };
}

function retire(view: View, live: Version | undefined): Decision {
  if (!live) return { hold: undefined };
  const ours = live.owner === 'ours' && view.sees(live.source);
  if (!ours && !view.takeover?.isCondemned(live.key)) return { hold: live };
  if (view.desired.busy && live.type !== 'credentials' && view.desired.referrersOf(live.key).length > 0)
    return { wait: true };
  const outcome = view.refusals.of(live.key, undefined);
  if (!outcome && !view.liveState.isUsed(live.key)) return { hold: undefined };
  // A credential of someone else's, which goes with its consumer, must not keep a deleted consumer's own key valid.
  return live.type === 'consumers' && !outcome ? { hold: undefined } : { hold: live, outcome };
}

/** What the gateway should hold at a key, by the failure table of docs/status.md. It changes nothing. */
export function decide(view: View, key: string): Decision {
  const want = view.desired.get(key);
  const live = view.liveState.get(key);
  if (!want) {
    const kept = live && live.owner !== 'ours' ? undefined : (view.lastGood.get(key) ?? live);
    return kept && view.desired.isFrozen(kept.source) ? preserve(view, kept, live) : retire(view, live);
  }
  if (live && !mayReplace(view, live, want.version))
    return { hold: live, outcome: conflict(`${key} exists in the gateway`, live) };
  const obstacle =
    want.failure ?? view.takeover?.holdsBack(want.version) ?? obstacleTo(view, want.version, want.version);
  if (obstacle) return 'reason' in obstacle ? fallBack(view, want, live, obstacle) : obstacle;
  const contest = view.foreignObjects.contest(want.version);
  return { hold: want.version, outcome: contest ? conflict(contest, { owner: 'foreign' }) : undefined };
}
