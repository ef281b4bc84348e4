import { closes } from './protection/precedence.ts';
import { isSharedSet } from './version.ts';
import type { View } from './view.ts';

/** The keys whose decision may change with what is wanted at `key`. See `Fallout` for `strayed`. */
export function dependentsOf({ desired, liveState, outcomes }: View, key: string, strayed: Iterable<string>): string[] {
  const wanted = desired.get(key)?.version;
  const group = (wanted ?? liveState.get(key))?.group;
  const members = group
    ? [...desired.membersOf(group).map(({ version }) => version.key), ...liveState.membersOf(group)]
    : [];
  // Whether an earlier version protects enough may depend on its shared plugins.
  const users = isSharedSet(key) ? [...desired.referrersOf(key), ...liveState.referrersOf(key)] : [];
  return [...members, ...users.filter((user) => outcomes.has(user)), ...(wanted && closes(wanted) ? strayed : [])];
}
