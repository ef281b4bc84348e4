import type { Item } from '../apisix/admin-client.ts';
import type { Body, ObjectType } from '../apisix/objects.ts';
import { isStillPermitted } from '../model/permits.ts';
import { CREDENTIAL_PLUGINS, credentialIdentity, UNKNOWN_AUTH } from '../model/plugins.ts';
import { authenticates } from '../model/protection.ts';
import { compareRanks, type Rank, rightAfter } from '../model/rank.ts';
import { beyond, overlaps } from './coverage.ts';
import type { Want } from './desired.ts';
import { bodyOf, originalOf, sharedSetOf, type Version, versionOf } from './version.ts';
import type { View } from './view.ts';

/** The earlier version with what must never go stale: an upstream's nodes, and a consumer's credentials. */
function refreshed(type: ObjectType, earlier: Body, failed: Body): Body {
  if (type === 'upstreams' && earlier.nodes && failed.nodes) return { ...earlier, nodes: failed.nodes };
  if (type !== 'consumers') return earlier;
  const kept = Object.entries(earlier.plugins ?? {}).filter(
    ([name]) => !CREDENTIAL_PLUGINS.has(name) || failed.plugins?.[name] === null,
  );
  const current = Object.entries(failed.plugins ?? {}).filter(
    ([name, config]) => CREDENTIAL_PLUGINS.has(name) && config,
  );
  return { ...earlier, plugins: Object.fromEntries([...kept, ...current]) };
}

/** The earlier version without the credentials that are no longer asked for, or undefined if nothing is left of it. */
function withoutRevoked(type: ObjectType, earlier: Body, failed: Body): Body | undefined {
  if (type !== 'consumers' && type !== 'credentials') return earlier;
  const all = Object.entries(earlier.plugins ?? {});
  const kept = all.filter(([name, config]) => {
    const now = failed.plugins?.[name];
    if (!CREDENTIAL_PLUGINS.has(name) || now === null) return true;
    return now !== undefined && credentialIdentity(name, now) === credentialIdentity(name, config);
  });
  if (kept.length === all.length) return earlier;
  return type === 'consumers' ? { ...earlier, plugins: Object.fromEntries(kept) } : undefined;
}

/** The protections of a version with those of its shared plugins, which it may switch off. */
function withShared(version: Version, shared: Version | undefined): readonly string[] {
  if (!shared?.protects.length) return version.protects;
  const own = bodyOf(version).plugins ?? {};
  return [...version.protects, ...shared.protects.filter((name) => !Object.hasOwn(own, name))];
}

/** Whether the manifests ask for protection here. Shared plugins that cannot be read may. */
export function asksForProtection({ desired }: View, wanted: Version): boolean {
  const set = sharedSetOf(wanted);
  const shared = set ? desired.get(set)?.version : undefined;
  return (set !== undefined && !shared) || withShared(wanted, shared).length > 0;
}

/** Whether `earlier` lacks none of the access control of `wanted`. */
function protectsAsWell({ desired, liveState }: View, earlier: Version, wanted: Version): boolean {
  const [earlierSet, wantedSet] = [sharedSetOf(earlier), sharedSetOf(wanted)];
  const added = wantedSet ? desired.get(wantedSet) : undefined;
  // A set that both use is judged on its own.
  if (wantedSet && wantedSet !== earlierSet && (!added || added.failure)) return false;
  // The earlier version will run its set as that is about to be.
  const kept = earlierSet ? (desired.get(earlierSet)?.version ?? liveState.get(earlierSet)) : undefined;
  const present = withShared(earlier, kept);
  return withShared(wanted, added?.version).every((needed) =>
    needed === UNKNOWN_AUTH ? present.some(authenticates) : present.includes(needed),
  );
}

/** Whether it would keep requests that its rule has given up, and that another one now wants to protect. */
function shadowsProtection(view: View, earlier: Version, { version: draft, approximate }: Want): boolean {
  if (approximate || draft.slots.length === 0) return false;
  const givenUp = beyond(earlier, draft);
  if (givenUp.slots.length === 0) return false;
  return [...view.desired.keys()].some((key) => {
    const other = (view.desired.get(key) as Want).version;
    if (other.type !== earlier.type || key === earlier.key || !overlaps(other, givenUp)) return false;
    return asksForProtection(view, other) && !protectsAsWell(view, earlier, other);
  });
}

/** A route that is known only from the gateway goes as high as the priorities around it allow. */
function storedRank({ desired, liveState }: View, { key, slots, priority = 0 }: Version): Rank {
  const above = [...liveState.ofType('routes')]
    .filter((other) => other.key !== key && (other.priority ?? 0) > priority)
    .filter((other) => other.slots.some((slot) => slots.includes(slot)))
    .map((other) => other.rank ?? desired.get(other.key)?.version.rank)
    .filter((rank) => rank !== undefined);
  const worst = above.sort(compareRanks).at(-1);
  return worst ? rightAfter(worst) : [priority, Number.POSITIVE_INFINITY];
}

/** An earlier route with a rank: that of its rule today, where the rule still takes all of its requests. */
export function ranked(view: View, earlier: Version, want?: Want): Version {
  if (earlier.type !== 'routes') return earlier;
  const follows = want && !want.approximate && beyond(earlier, want.version).slots.length === 0;
  const rank = (follows ? want.version.rank : earlier.rank) ?? storedRank(view, earlier);
  const original = originalOf(earlier);
  return rank === original.rank ? original : { ...original, rank };
}

/** The versions that have served at a key. A group's are only those that served together. */
export function servedAt({ lastGood, liveState }: View, key: string, group?: string): Version[] {
  const live = liveState.get(key);
  const found = [lastGood.get(key), live?.owner === 'ours' && !live.guard && !group ? live : undefined];
  return [...new Set(found.flatMap((one) => (one ? originalOf(one) : [])))];
}

/** The earlier versions that may stand in for one that failed, best first. */
export function* earlierVersions(view: View, want: Want): Generator<Version> {
  if (want.fallback === 'guard') return;
  const { key, type, id, source, group } = want.version;
  const failed = bodyOf(want.version);
  const make = (body: Body): Version => versionOf({ type, id, body }, view.desired.installation, source);
  for (const earlier of servedAt(view, key, group)) {
    const body = bodyOf(earlier);
    if (!isStillPermitted(body.labels, failed.labels) || !protectsAsWell(view, earlier, want.version)) continue;
    if (shadowsProtection(view, earlier, want)) continue;
    const fresh = refreshed(type, body, failed);
    if (fresh !== body) yield make(fresh);
    const rest = withoutRevoked(type, body, failed);
    if (rest) yield rest === body ? ranked(view, earlier, want) : make(rest);
  }
}

/** What speaks for a version when a store has no room for all. */
export function claimOf(view: View, version: Version): Item['claim'] {
  const wanted = view.desired.get(version.key)?.version;
  if (version.extra || (version.guard && wanted && asksForProtection(view, wanted))) return 'closing';
  const served = view.lastGood.get(version.key);
  return served && (version.type === 'upstreams' || served.json === originalOf(version).json) ? 'served' : undefined;
}
