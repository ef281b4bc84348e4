import type { Body } from '../../apisix/objects.ts';
import { overlaps } from '../coverage.ts';
import { isUsable } from '../obstacles.ts';
import type { Ranking } from '../ranking.ts';
import { bodyOf, originalOf, sharedSetOf, type Version, versionOf } from '../version.ts';
import type { View } from '../view.ts';
import { extraVersion } from './cover.ts';
import { guardsFor } from './guards.ts';
import type { Move } from './move.ts';
import { MoveIndex } from './move-index.ts';
import type { PendingMoves } from './pending-moves.ts';
import { isPicked, meet, serves } from './precedence.ts';

// No write may open a request that the manifests protect. It could in two ways: by taking the request before its
// protection is there, or by giving it up before then. A move that would do either waits for the move that it needs.

type Others = Pick<MoveIndex, 'find'>;

/**
 * Says, for one batch, which moves are safe. `moves` are all that the gateway has not acknowledged; `expected`, those
 * of resources that wait for a Secret.
 */
export class WriteOrder {
  private readonly all: Others;
  private certified?: Set<string>;

  constructor(
    private readonly view: View,
    private readonly ranking: Ranking,
    private readonly moves: PendingMoves,
    private readonly expected: Move[],
  ) {
    const drafts = new MoveIndex(expected);
    this.all = { find: (part, test) => moves.find(part, test) ?? drafts.find(part, test) };
  }

  /** Whether these few, written at once, are safe whichever of the others are written before them. */
  isSafeAsOne(unit: Move[]): boolean {
    const rest: Others = { find: (part, test) => this.all.find(part, (one) => !unit.includes(one) && test(one)) };
    return unit.every((move) => this.isSafe(move, rest));
  }

  /** The most of these that are safe when written as one. */
  safeTogether(ready: Move[]): Move[] {
    const going = new Set(ready);
    const staying = new MoveIndex([...this.moves.values(), ...this.expected].filter((move) => !going.has(move)));
    for (let size = -1; size !== going.size; ) {
      size = going.size;
      for (const move of going) if (!this.isSafe(move, staying) && going.delete(move)) staying.add(move);
    }
    return [...going];
  }

  /**
   * For moves that wait for each other, as when two protected rules swap paths: an object that holds some of their
   * requests meanwhile. A copy that goes on serving comes first, since a guard refuses them.
   */
  bridge(circle: Move[]): Version | undefined {
    const { refusals, liveState } = this.view;
    const givers = circle.filter((move) => this.givesUpTooSoon(move, this.all));
    const candidates = [
      ...givers.flatMap(({ type, before, after }) => (type === 'routes' && before && after ? this.copyOf(before) : [])),
      ...circle.flatMap((move) => this.guardsOf(this.overtaken(move, this.all)?.after)),
      ...givers.flatMap(({ before }) => this.guardsOf(before)),
      ...givers.flatMap(({ type, before }) => (type === 'plugin_configs' && before ? this.guardInPlace(before) : [])),
    ];
    return candidates.find(
      (one) =>
        !refusals.of(one.key, one.json) &&
        (isPicked(one.type) ? !liveState.get(one.key) : !liveState.get(one.key)?.guard),
    );
  }

  private isSafe(move: Move, others: Others): boolean {
    return !this.overtaken(move, others) && !this.givesUpTooSoon(move, others) && !this.admitsTooSoon(move, others);
  }

  private overtaken(move: Move, others: Others): Move | undefined {
    return others.find(
      move.opened,
      (other) => other !== move && move.overtakes(other) && this.bearsOn(move, other) && !this.isBridged(other.after),
    );
  }

  private givesUpTooSoon(move: Move, others: Others): boolean {
    if (!move.givesUp) return false;
    const counts = (other: Move): boolean => other !== move && this.bearsOn(move, other);
    const needsOther =
      others.find(move.lost, (other) => move.abandons(other) && counts(other)) ??
      (others.find(move.lost, (other) => move.uncovers(other) && counts(other)) && this.remembersHeir(move));
    return Boolean(needsOther) && !this.keepsOrder(move) && !this.isBridged(move.before);
  }

  /** A certificate for a new name lets HTTPS requests in, so the routes and global rules for it come first. */
  private admitsTooSoon({ type, before, after, gained }: Move, others: Others): boolean {
    if (type !== 'ssls' || !after || after.guard) return false;
    const admitted = before?.guard ? after : { slots: gained.slots.filter((slot) => !this.hasCertificate(slot)) };
    const isUnfinished = (other: Move): boolean =>
      overlaps(admitted, other.closed) ||
      (other.before !== undefined && serves(other.before) && overlaps(admitted, other.lost));
    return (
      others.find(admitted, (other) => other.type !== type && meet(type, other.type) && isUnfinished(other)) !==
      undefined
    );
  }

  private bearsOn(move: Move, other: Move): boolean {
    // While no handshake for its names succeeds, a certificate keeps nobody out.
    if (other.type === 'ssls' && move.type !== 'ssls')
      return other.newlyClosed.slots.some((slot) => this.hasCertificate(slot) || this.hasCertificate('* *'));
    // A route that waits for a set must not be waited for by one.
    const set = move.type === 'plugin_configs' && other.after && sharedSetOf(other.after);
    return !set || isUsable(this.view, set);
  }

  /** A wildcard covers one label. */
  private hasCertificate(slot: string): boolean {
    this.certified ??= new Set([...this.view.liveState.ofType('ssls')].filter(serves).flatMap(({ slots }) => slots));
    return this.certified.has(slot) || this.certified.has(slot.replace(/^[^.*]+/, '*'));
  }

  /** The search is long, and an answer that is out of date only makes the move wait. */
  private remembersHeir(move: Move): boolean {
    move.hasHeir ||= this.findsHeir(move);
    return move.hasHeir;
  }

  /** Whether anything is to protect some of what a move gives up. */
  private findsHeir(move: Move): boolean {
    const { liveState, exposed } = this.view;
    const isHeir = (one?: Version): boolean => one !== undefined && move.handsOverTo(one) && overlaps(one, move.lost);
    for (const { after } of this.moves.values()) if (isHeir(after)) return true;
    for (const live of liveState.ofType(isPicked(move.type) ? move.type : 'routes'))
      if (isHeir(live) && !this.moves.get(live.key)) return true;
    return [...exposed.values()].some(isHeir);
  }

  /** Whether it only gets a lower priority, and passes no other route on the way. */
  private keepsOrder({ key, before, after }: Move): boolean {
    if (before?.priority === undefined || after?.priority === undefined) return false;
    if (
      before.conditions !== after.conditions ||
      `${before.slots} ${before.methods}` !== `${after.slots} ${after.methods}`
    )
      return false;
    const [high, low] = [before.priority, after.priority];
    const isPassed = (other?: Version): boolean =>
      other?.priority !== undefined &&
      other.key !== key &&
      other.priority <= high &&
      other.priority >= low &&
      overlaps(other, before);
    for (const other of this.moves.values()) if (isPassed(other.before) || isPassed(other.after)) return false;
    return !before.slots.some((slot) =>
      this.ranking.keysIn(slot).some((one) => isPassed(this.view.liveState.get(one))),
    );
  }

  private copyOf(version: Version): Version {
    return this.bridgeOf(version, bodyOf(version));
  }

  private guardsOf(version: Version | undefined): Version[] {
    if (!version || !isPicked(version.type)) return [];
    return guardsFor(version.type, bodyOf(version)).map((guard) => this.bridgeOf(version, guard));
  }

  private guardInPlace(set: Version): Version[] {
    return guardsFor(set.type, bodyOf(set)).map((body) =>
      versionOf({ type: set.type, id: set.id, body }, this.view.desired.installation),
    );
  }

  private bridgeOf(version: Version, body: Body): Version {
    const name = `${version.key} ${version.priority} ${originalOf(version).json}`;
    return extraVersion(this.view.desired.installation, version, name, body);
  }

  private isBridged(version: Version | undefined): boolean {
    return version !== undefined && this.view.liveState.get(this.bridgeOf(version, {}).key) !== undefined;
  }
}
