import type { ObjectType } from '../../apisix/objects.ts';
import { beyond, type Coverage, NOTHING, overlaps } from '../coverage.ts';
import { originalOf, sharedSetOf, type Version } from '../version.ts';
import { closes, comesBefore, isPicked, meet, serves } from './precedence.ts';

const atLeast = (a: Version, b: Version): boolean => (a.priority ?? 0) >= (b.priority ?? 0);

/** A change that a gateway has yet to acknowledge, and what it does to which requests. */
export class Move {
  readonly type: ObjectType;
  /** Requests that it does not get yet, and those that it will get no longer. */
  readonly gained: Coverage;
  readonly lost: Coverage;
  /** Requests that it may let through, and does not today. */
  readonly opened: Coverage;
  /** Requests that it will keep out, and may not today. */
  readonly closed: Coverage;
  /** The protections that it drops from all routes, or undefined if what it drops cannot be told by name. */
  readonly dropped?: readonly string[];
  /** Set once something has been seen that is to protect some of what it gives up. */
  hasHeir = false;

  constructor(
    readonly key: string,
    readonly before: Version | undefined,
    readonly after: Version | undefined,
  ) {
    this.type = ((after ?? before) as Version).type;
    const edited = !before || !after || originalOf(before).json !== originalOf(after).json;
    if (isPicked(this.type)) {
      this.gained = after ? beyond(after, before && atLeast(before, after) ? before : undefined) : NOTHING;
      this.lost = before ? beyond(before, after && atLeast(after, before) ? after : undefined) : NOTHING;
      // A certificate that stops asking for clients' stops protecting routes.
      if (this.type === 'ssls' && before && after && !closes(after) && closes(before)) this.lost = before;
    } else {
      this.dropped = before?.guard ? undefined : before?.protects.filter((name) => !after?.protects.includes(name));
      this.gained = after ?? NOTHING;
      this.lost = before && this.dropped?.length !== 0 ? before : NOTHING;
    }
    this.opened = after && serves(after) ? (edited && before && closes(before) ? after : this.gained) : NOTHING;
    this.closed = after && closes(after) ? (edited ? after : this.gained) : NOTHING;
  }

  /** Whether requests that it keeps out today will be left to others. */
  get givesUp(): boolean {
    return this.before !== undefined && closes(this.before) && this.lost.slots.length > 0;
  }

  /** As `closed`, but without what was closed in some way before, as by a certificate that is only renewed. */
  get newlyClosed(): Coverage {
    return this.before && closes(this.before) && this.closed !== NOTHING ? this.gained : this.closed;
  }

  /** Whether another move can have to wait for this one. */
  get matters(): boolean {
    return (
      this.closed.slots.length > 0 || (this.before !== undefined && serves(this.before) && this.lost.slots.length > 0)
    );
  }

  /** Whether it would let through requests that `other` is about to take and protect. */
  overtakes(other: Move): boolean {
    const { after } = this;
    if (!after || !other.after || other.closed.slots.length === 0) return false;
    const part = other.type === this.type ? other.gained : other.type === 'ssls' ? other.newlyClosed : other.closed;
    return comesBefore(other.after, part, after, this.opened, atLeast(other.after, after));
  }

  /** Whether it would give up requests that `other` is about to protect. */
  abandons(other: Move): boolean {
    return other.after !== undefined && this.handsOverTo(other.after) && overlaps(this.lost, other.closed);
  }

  /** Whether the requests that it gives up could fall to the outgoing version of `other`. */
  uncovers(other: Move): boolean {
    const { before } = this;
    if (!before || !other.before || !serves(other.before)) return false;
    return comesBefore(before, this.lost, other.before, other.lost, atLeast(before, other.before));
  }

  /** Whether a version may be meant to give the protection that this move gives up. */
  handsOverTo(heir: Version): boolean {
    if (!closes(heir) || !meet(this.type, heir.type)) return false;
    if (!this.dropped || heir.guard) return true;
    const set = sharedSetOf(heir);
    return (set !== undefined && set !== this.key) || heir.protects.some((name) => this.dropped?.includes(name));
  }
}
