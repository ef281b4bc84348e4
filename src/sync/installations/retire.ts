import { setTimeout as sleep } from 'node:timers/promises';
import type { AdminClient } from '../../apisix/admin-client.ts';
import { OBJECT_TYPES, type ObjectType } from '../../apisix/objects.ts';
import { joinId, markedParts } from '../../lib/ids.ts';
import type { LiveState } from '../live-state.ts';
import { GUARD_ANSWER } from '../ownership.ts';
import { guardsFor } from '../protection/guards.ts';
import { Move } from '../protection/move.ts';
import { MoveIndex } from '../protection/move-index.ts';
import { isPicked } from '../protection/precedence.ts';
import { type Version, versionOf } from '../version.ts';
import type { Retirement } from './retirement.ts';

// Workers see a route go a moment after that is acknowledged, and may use its upstream until then.
const GRACE_MS = 300;
// A standalone gateway checks a push against what its workers run, which follows the last push by a moment.
const RETRY_MS = 50;
const RETRIES = 100;

class RefusedError extends Error {}

/** Groups that can go one after another: nothing goes while another of them would get what it protects. */
function* broadBeforeNarrow(versions: Version[]): Generator<Version[]> {
  const left = new Set(versions.map((one) => new Move(one.key, one, undefined)));
  const priority = ({ before }: Move): number => before?.priority ?? 0;
  while (left.size > 0) {
    const index = new MoveIndex(left);
    const waits = (move: Move): boolean =>
      move.givesUp && index.find(move.lost, (other) => other !== move && move.uncovers(other)) !== undefined;
    const free = [...left].filter((move) => !waits(move));
    // Protected routes can be behind each other, on different paths or by a tie. Then the lowest goes first.
    const going = free.length > 0 ? free : [...left].sort((a, b) => priority(a) - priority(b)).slice(0, 1);
    for (const move of going) left.delete(move);
    yield going.map(({ before }) => before as Version);
  }
}

/** Whether the gateway must refuse all requests while this takes the place of its rivals. */
export const needsGuard = (ours: Version): boolean => ours.type === 'global_rules' && ours.protects.length > 0;

/** Carries a retirement out. Cut short at any write, it leaves nothing open, and can be planned and run again. */
export class Retirer {
  constructor(
    private readonly client: AdminClient,
    private readonly liveState: LiveState,
    private readonly name: string,
  ) {}

  async run({ adopted, removed }: Retirement): Promise<void> {
    const ofType = (versions: Version[], type: ObjectType): Version[] => versions.filter((one) => one.type === type);
    for (const type of OBJECT_TYPES) {
      const contested = ofType(adopted, type).filter((one) => this.rivalsOf(one).length > 0);
      await this.write(
        ofType(adopted, type).filter((one) => !contested.includes(one)),
        [],
      );
      for (const one of contested) await this.swap(one);
    }
    // A run that was cut short has left its guard, which must not wait for the rest.
    const guard = this.guard().key;
    await this.write(
      [],
      removed.filter(({ key }) => key === guard && this.liveState.get(key)),
    );
    for (const type of OBJECT_TYPES.toReversed()) {
      const going = ofType(removed, type).filter(({ key }) => this.liveState.get(key));
      for (const group of isPicked(type) ? broadBeforeNarrow(going) : [going]) await this.write([], group);
      if (type === 'routes' && removed.length > 0) await sleep(GRACE_MS);
    }
  }

  private rivalsOf({ key, exclusives }: Version): Version[] {
    return exclusives.flatMap((one) => this.liveState.holdersOf(one)).filter((holder) => holder.key !== key);
  }

  /** APISIX takes ours only once its rivals are gone, even within one push. */
  private async swap(ours: Version): Promise<void> {
    const before = this.liveState.get(ours.key);
    const rivals = this.rivalsOf(ours);
    const guards = needsGuard(ours) ? [this.guard()] : [];
    await this.write(guards, []);
    await this.write([], rivals);
    try {
      await this.write([ours], []);
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      this.liveState.set(ours.key, before);
      await this.write(rivals, []);
      await this.write([], guards);
      throw error;
    }
    await this.write([], guards);
  }

  /** Marked as theirs, so that our operator leaves it alone and the next run removes it. */
  private guard(): Version {
    const [usual = {}] = guardsFor('global_rules', {});
    const isTaken = this.liveState.holdersOf('global fault-injection').length > 0;
    const body = isTaken ? { plugins: { mocking: { response_status: 503, response_example: GUARD_ANSWER } } } : usual;
    return versionOf({ type: 'global_rules', id: joinId(...markedParts(this.name), 'handover'), body }, this.name);
  }

  private async write(written: Version[], deleted: Version[]): Promise<void> {
    const changes = [...deleted.map(({ type, id }) => ({ type, id })), ...written];
    if (changes.length === 0) return;
    for (const { key } of deleted) this.liveState.set(key, undefined);
    for (const version of written) this.liveState.set(version.key, version);
    for (let left = RETRIES; ; left--) {
      const [refused] = await this.client.write(changes, (type) => this.liveState.ofType(type));
      if (!refused) return;
      const [{ type, id }, { message, retry }] = refused;
      if (retry !== 'soon' || left === 0)
        throw new RefusedError(`APISIX refuses the change of ${type}/${id}: ${message}`);
      await sleep(RETRY_MS);
    }
  }
}
