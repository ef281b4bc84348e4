import type { Backlog } from './backlog.ts';
import { originalOf, type Version } from './version.ts';
import type { View } from './view.ts';

// Keeps `View.lastGood`, from which earlier versions come.

const isServing = (version: Version | undefined): version is Version => version?.owner === 'ours' && !version.guard;

/** For what a read has found. A group may be refused half way, and must then know what it was. */
export function rememberFound({ desired, lastGood }: View, found: Version): void {
  const group = found.group ?? desired.get(found.key)?.version.group;
  if (group && isServing(found) && !lastGood.has(found.key)) lastGood.set(found.key, found);
}

/** For a key that has come to rest, with its outcome noted. Returns whether what it holds is worth going back to. */
export function rememberHeld(view: View & { backlog: Backlog }, key: string, held: Version | undefined): boolean {
  const { desired, liveState, lastGood, outcomes } = view;
  // A group that has fallen back keeps the routes that its failed version lacks.
  const isAskedFor = desired.get(key) || desired.isFrozen(held?.source) || (held?.group && outcomes.has(key));
  if (!isServing(held) || !isAskedFor) {
    // A key that waits again may do so because another gateway has just shown its last good version.
    if (!view.backlog.has(key)) lastGood.delete(key);
    return false;
  }
  // A version of a group is good only once all of it is there.
  const keys =
    held.group && !outcomes.has(key) ? desired.membersOf(held.group).map(({ version }) => version.key) : undefined;
  if (!keys) lastGood.set(key, originalOf(held));
  else if (keys.every((one) => !view.isPending(one) && !outcomes.has(one)))
    for (const member of keys.flatMap((one) => liveState.get(one) ?? [])) lastGood.set(member.key, originalOf(member));
  return true;
}
