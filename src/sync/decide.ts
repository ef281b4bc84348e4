import type { Outcome } from '../model/outcome.ts';
import type { Want } from './desired.ts';
import { asksForProtection, earlierVersions, ranked, servedAt } from './earlier-version.ts';
import { conflict, mayReplace, type Obstacle, obstacleTo } from './obstacles.ts';
import { coversFor, guardsInPlace } from './protection/cover.ts';
import { withheldFor } from './protection/exposure.ts';
import type { Version } from './version.ts';
import type { Decision, Goal, View } from './view.ts';

/** The first that the gateway can hold, or why it is too early to tell. */
function firstPossible(view: View, candidates: Iterable<Version>, wanted: Version): Decision | undefined {
  for (const hold of candidates) {
    const obstacle = withheldFor(view, hold) ?? obstacleTo(view, hold, hold.guard ? hold : wanted);
    if (!obstacle) return { hold };
    if (!('reason' in obstacle)) return obstacle;
  }
  return undefined;
}

/** A group goes back to what served together, or not at all. */
function keepsEarlier(view: View, group: string): boolean {
  const served = view.desired.membersOf(group).filter(({ version }) => view.lastGood.has(version.key));
  return served.length > 0 && served.every((want) => firstPossible(view, earlierVersions(view, want), want.version));
}

/** A global rule that is forbidden, or whose plugin another rule has, closes nothing. */
function mustClose(view: View, { version, fallback }: Want): boolean {
  if (!asksForProtection(view, version)) return false;
  if (version.type !== 'global_rules') return true;
  const holders = version.exclusives.flatMap((exclusive) => view.liveState.holdersOf(exclusive));
  return fallback !== 'guard' && holders.every(({ key, guard }) => guard || key === version.key);
}

function withCover(view: View, want: Want, goal: Goal): Decision {
  const covers = coversFor(view, want, goal.hold);
  const found = covers && firstPossible(view, covers, want.version);
  if (found && !('hold' in found)) return found;
  return { ...goal, cover: found?.hold, exposed: covers !== undefined && !found };
}

function fallBack(view: View, want: Want, live: Version | undefined, outcome: Outcome): Decision {
  const { key, type, group, slots } = want.version;
  const mayStay = want.fallback !== 'guard';
  // What the Go controller left here is the earlier version.
  if (live && live.owner !== 'ours' && mayStay) return { hold: live, outcome };
  const closes = mustClose(view, want);
  const groupStays = group !== undefined && keepsEarlier(view, group);
  const earlier = !group || groupStays ? firstPossible(view, earlierVersions(view, want), want.version) : undefined;
  if (earlier && !('hold' in earlier)) return earlier;
  if (closes && (earlier || type === 'global_rules')) return withCover(view, want, { hold: earlier?.hold, outcome });
  if (earlier || type === 'global_rules' || (groupStays && !closes)) return { hold: earlier?.hold, outcome };

  // What takes requests always gets a guard, so that nothing broader answers for it. What others refer to gets one only
  // as a replacement: while it is absent, they do not go out either.
  const takesRequests = slots.length > 0 && type !== 'plugin_configs';
  const needsGuard = (takesRequests || live) && !(mayStay && view.takeover?.standsInFor(want.version));
  const guard = needsGuard ? firstPossible(view, guardsInPlace(view, want, closes), want.version) : undefined;
  if (guard) return 'hold' in guard ? { hold: guard.hold, outcome } : guard;
  const stuck = view.liveState.isUsed(key) || view.refusals.of(key, undefined);
  return { hold: stuck ? live : undefined, outcome, exposed: closes && Boolean(needsGuard) };
}

const UNREADABLE = { reason: 'InvalidSpec', message: 'its resource cannot be read' };

/** A version that nothing asks for stays, or comes back. */
function preserve(view: View, kept: Version, live: Version | undefined, outcome: Outcome): Decision {
  if (withheldFor(view, kept)) return { hold: undefined, outcome };
  const obstacle = obstacleTo(view, kept, kept);
  if (obstacle && 'wait' in obstacle) return obstacle;
  const hold = obstacle ? live : kept;
  return { hold: hold && ranked(view, hold), outcome };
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

function obstacleToWant(view: View, { version, failure }: Want): Obstacle | undefined {
  return (
    failure ?? withheldFor(view, version) ?? view.takeover?.holdsBack(version) ?? obstacleTo(view, version, version)
  );
}

function obstacleToGroup(view: View, group: string | undefined): Obstacle | undefined {
  const obstacles = group ? view.desired.membersOf(group).flatMap((member) => obstacleToWant(view, member) ?? []) : [];
  return obstacles.find((one) => 'reason' in one) ?? obstacles[0];
}

function decideUnwanted(view: View, key: string, live: Version | undefined): Decision {
  const kept = live && live.owner !== 'ours' ? undefined : (view.lastGood.get(key) ?? live);
  if (kept && view.desired.isFrozen(kept.source)) return preserve(view, kept, live, UNREADABLE);
  const obstacle = obstacleToGroup(view, kept?.group);
  if (obstacle && !('reason' in obstacle)) return obstacle;
  const [member] = obstacle && kept?.group && keepsEarlier(view, kept.group) ? servedAt(view, key, kept.group) : [];
  return member && obstacle ? preserve(view, member, live, obstacle) : retire(view, live);
}

/** What the gateway should hold at a key, by the failure table of docs/status.md. It changes nothing. */
export function decide(view: View, key: string): Decision {
  const want = view.desired.get(key);
  const live = view.liveState.get(key);
  if (!want) return decideUnwanted(view, key, live);
  if (live && !mayReplace(view, live, want.version))
    return { hold: live, outcome: conflict(`${key} exists in the gateway`, live) };
  const obstacle = obstacleToWant(view, want) ?? obstacleToGroup(view, want.version.group);
  if (obstacle) return 'reason' in obstacle ? fallBack(view, want, live, obstacle) : obstacle;
  const contest = view.foreignObjects.contest(want.version);
  return { hold: want.version, outcome: contest ? conflict(contest, { owner: 'foreign' }) : undefined };
}
