import type { AdminClient } from '../apisix/admin-client.ts';
import { Move } from './protection/move.ts';
import { PendingMoves } from './protection/pending-moves.ts';
import { WriteOrder } from './protection/write-order.ts';
import { Ranking } from './ranking.ts';
import { isStoredAs, type Version } from './version.ts';
import type { Goal, View } from './view.ts';

/** Gives the decided routes their priorities, and finds an order of writing in which no request is opened on the way. */
export class Rollout {
  private readonly ranking: Ranking;
  private readonly goals = new Map<string, Goal>();
  /** Keys whose move has yet to be worked out. */
  private readonly fresh = new Set<string>();
  private readonly moves = new PendingMoves();

  constructor(private readonly view: View) {
    this.ranking = new Ranking(view);
  }

  /** For a key that waits, the goal is what it is expected to get, so that others can make room and wait for it. */
  aim(key: string, goal: Goal): void {
    this.goals.set(key, goal);
    this.fresh.add(key);
    this.ranking.set(key, goal.hold);
  }

  /** The routes that must get another priority, and have no goal to say with what. */
  rerank(): string[] {
    const moved = this.ranking.settle();
    for (const key of moved) if (this.goals.has(key)) this.fresh.add(key);
    return moved.filter((key) => !this.goals.has(key));
  }

  /** Works out the move of each new goal. Returns the keys that need none. */
  survey(client: AdminClient): string[] {
    const met = [...this.fresh].filter((key) => {
      const goal = this.goalOf(key);
      const hold = goal.hold && this.ranking.place(goal.hold);
      const live = this.view.liveState.get(key);
      this.goals.set(key, { hold, outcome: goal.outcome });
      const isMet = isStoredAs(client, hold, live);
      if (isMet) this.moves.delete(key);
      else this.moves.set(new Move(key, live, hold));
      return isMet;
    });
    this.fresh.clear();
    return met;
  }

  goalOf(key: string): Goal {
    return this.goals.get(key) as Goal;
  }

  finish(key: string): void {
    this.goals.delete(key);
    this.moves.delete(key);
    this.fresh.delete(key);
  }

  /** Which of the ready keys to write now, or else a bridge that lets some of them follow. */
  next(ready: ReadonlySet<string>, room: number, atomic: boolean): { keys: string[]; bridge?: Version } {
    const { desired, liveState } = this.view;
    if (ready.size === 0) return { keys: [] };
    const expected = desired.expected().map((draft) => new Move(draft.key, liveState.get(draft.key), draft));
    const order = new WriteOrder(this.view, this.ranking, this.moves, expected);

    // Make before break, unless all can go at once.
    for (const deleting of atomic && ready.size <= room ? [] : [false, true]) {
      const keys = new Set<string>();
      for (const key of ready) {
        if (keys.size >= room) break;
        const move = this.moveOf(key);
        if (!move.after !== deleting || keys.has(key)) continue;
        const unit = atomic ? this.withGroup(move, ready) : [move];
        if (order.isSafeAsOne(unit)) for (const one of unit) keys.add(one.key);
      }
      if (keys.size > 0) return { keys: [...keys] };
    }
    const circle = order.safeTogether([...ready].map((key) => this.moveOf(key)));
    if (atomic) return { keys: circle.map(({ key }) => key) };
    const bridge = order.bridge(circle);
    // If the gateway takes no bridge either, to stand still would keep every protection among them out for good.
    const first = bridge ? undefined : (circle.find(({ closed }) => closed.slots.length > 0) ?? circle[0]);
    return { keys: first ? [first.key] : [], bridge };
  }

  private moveOf(key: string): Move {
    return this.moves.get(key) as Move;
  }

  /** A move, and the others of its group that are ready. */
  private withGroup(move: Move, ready: ReadonlySet<string>): Move[] {
    const { desired, liveState } = this.view;
    const group = move.after?.group ?? move.before?.group;
    if (!group) return [move];
    const wanted = desired.membersOf(group).map(({ version }) => version.key);
    const keys = new Set([move.key, ...wanted, ...liveState.membersOf(group)]);
    return [...keys].filter((key) => ready.has(key)).map((key) => this.moveOf(key));
  }
}
