import { OBJECT_TYPES } from '../../apisix/objects.ts';
import type { Desired } from '../desired.ts';
import { footprintsOf } from '../foreign-objects.ts';
import type { LiveState } from '../live-state.ts';
import { closes, comesBefore, isPicked, serves } from '../protection/precedence.ts';
import { bodyOf, type Version } from '../version.ts';
import type { StandingOf } from './installations.ts';

/** What is to become of another installation's objects. */
export interface Retirement {
  /** Ours, which their objects keep out of the gateway: by the same id, the same credential or the same global plugin. */
  adopted: Version[];
  removed: Version[];
  /** Each with the reason. */
  kept: Map<Version, string>;
}

export interface Situation {
  desired: Desired;
  liveState: LiveState;
  theirs: Version[];
  standingOf: StandingOf;
}

const NOT_SERVED = 'this installation does not serve its resource; change its class, or add --remove';
const NOT_READY = 'this installation has no working version of it in the gateway; see "apisix-operator status"';

function successors({ desired, liveState, theirs }: Situation): Version[] {
  const isTheirs = new Set(theirs);
  const wanted = [...desired.keys()].flatMap((key) => desired.get(key) ?? []).filter(({ failure }) => !failure);
  const inOrder = OBJECT_TYPES.flatMap((type) => wanted.map((want) => want.version).filter((one) => one.type === type));
  const found = new Map<string, Version>();
  for (const version of inOrder) {
    const live = liveState.get(version.key);
    const rivals = [...(live ? [live] : []), ...version.exclusives.flatMap((one) => liveState.holdersOf(one))];
    // A run that was cut short may have left a global plugin with no rule.
    const isBlocked = rivals.length > 0 || version.type === 'global_rules';
    const isWritable = version.references.every((key) => found.has(key) || liveState.get(key));
    if (isBlocked && isWritable && rivals.every((rival) => isTheirs.has(rival))) found.set(version.key, version);
  }
  return [...found.values()];
}

/** Whether ours do, or are about to do, all that its resource asks for today. */
function replacementTest({ desired, liveState }: Situation, adopted: Set<string>): (theirs: Version) => boolean {
  const works = (key: string): boolean => {
    const live = liveState.get(key);
    return adopted.has(key) || (live?.owner === 'ours' && !live.guard && !desired.get(key)?.failure);
  };
  const globals = [...desired.keys()].filter((key) => key.startsWith('global_rules/'));
  const footprints = (version: Version): string[] => footprintsOf(version.type, bodyOf(version));
  const ports = new Set([...liveState.ofType('stream_routes')].filter(({ key }) => works(key)).flatMap(footprints));
  return (theirs) => {
    const { type, source, exclusives, guard } = theirs;
    const standsFor = (key: string): boolean =>
      guard || exclusives.some((one) => desired.get(key)?.version.exclusives.includes(one));
    if (type === 'global_rules') return globals.filter(standsFor).every(works);
    if (!source) return type === 'stream_routes' && footprints(theirs).every((one) => ports.has(one));
    const ours = desired.of(source).filter(({ version }) => version.type === type);
    return !desired.isFrozen(source) && ours.every(({ version }) => works(version.key));
  };
}

/** A remaining route or certificate that would get, with less protection, what `one` protects. */
function heirOf(one: Version, remaining: Version[]): Version | undefined {
  if (!closes(one) || !(isPicked(one.type) || one.type === 'global_rules')) return undefined;
  const protectsAsWell = (other: Version): boolean =>
    one.protects.length > 0 && one.protects.every((name) => other.protects.includes(name));
  return remaining.find(
    (other) => serves(other) && !protectsAsWell(other) && comesBefore(one, one, other, other, true),
  );
}

/** Without `remove`, only what is replaced, or no longer asked for, goes. */
export function planRetirement(situation: Situation, remove: boolean): Retirement {
  const { liveState, theirs, standingOf } = situation;
  const adopted = successors(situation);
  const overwritten = new Set(adopted.map(({ key }) => key));
  const isReplaced = replacementTest(situation, overwritten);
  const removed = new Map(theirs.filter(({ key }) => !overwritten.has(key)).map((one) => [one.key, one]));
  const kept = new Map<Version, string>();
  const keep = (one: Version, why: string): void => {
    removed.delete(one.key);
    kept.set(one, why);
  };

  const needed = new Set<Version>();
  for (const one of removed.values()) {
    const standing = standingOf(one) ?? (one.type === 'stream_routes' ? 'served' : 'gone');
    // Of use only to what refers to it, which is asked below.
    const isPart = ['upstreams', 'plugin_configs', 'protos'].includes(one.type);
    if (isPart || standing === 'gone' || (standing === 'served' && isReplaced(one))) continue;
    if (remove) needed.add(one);
    else keep(one, standing === 'served' ? NOT_READY : NOT_SERVED);
  }
  // What stays may in turn need, or be behind, something else.
  for (let size = -1; size !== removed.size; ) {
    size = removed.size;
    const remaining = liveState.all().filter(({ key }) => !removed.has(key));
    for (const one of removed.values()) {
      const user = liveState.referrersOf(one.key).find((key) => !removed.has(key) && !overwritten.has(key));
      const heir = needed.has(one) ? heirOf(one, remaining) : undefined;
      if (user) keep(one, `${user} uses it`);
      else if (heir) keep(one, `${heir.key} would get the requests that it protects; serve or delete its resource`);
    }
  }
  const stillHeld = new Set([...kept.keys()].flatMap(({ exclusives }) => exclusives));
  const isFree = ({ exclusives }: Version): boolean => !exclusives.some((one) => stillHeld.has(one));
  return { adopted: adopted.filter(isFree), removed: [...removed.values()], kept };
}
