import type { Informer, Presence } from '../kube/informer.ts';

/** After one CRD has come or gone, others are expected for this long. */
const UNSETTLED_MS = 30_000;

type Watch = Pick<Informer, 'presence' | 'relist'>;

/**
 * CRDs are applied together but noticed one by one, and a route must not go out before the global rule that was
 * created first. So while kinds come and go, changes are held until every missing kind has been looked for again.
 */
export class Arrivals {
  /** Resolves when what is held now has been passed on. */
  delivered = Promise.resolve();
  /** Those that are absent or forbidden, as far as the store has been told. */
  private readonly missing = new Map<Watch, Presence>();
  private held?: (() => void)[];
  private unsettledUntil = 0;

  /** `onBatch` precedes the changes that were held. */
  constructor(private readonly onBatch: () => void) {}

  isForbidden(watch: Watch): boolean {
    return this.missing.get(watch) === 'forbidden';
  }

  presenceChanged(watch: Watch, before: Presence): void {
    if (watch.presence !== 'present') this.missing.set(watch, watch.presence);
    if (before === 'unlisted') return;
    this.unsettledUntil = performance.now() + UNSETTLED_MS;
    this.hold();
  }

  pass(watch: Watch, change: () => void): void {
    const unsettled = this.missing.size > 0 && performance.now() < this.unsettledUntil;
    if (this.held || unsettled || this.missing.has(watch)) this.hold().push(change);
    else change();
  }

  private hold(): (() => void)[] {
    if (this.held) return this.held;
    const held: (() => void)[] = [];
    this.held = held;
    this.delivered = this.lookForMissing().then(() => {
      this.held = undefined;
      this.onBatch();
      for (const watch of this.missing.keys()) if (watch.presence === 'present') this.missing.delete(watch);
      for (const change of held) change();
    });
    return held;
  }

  /** A kind that turns up may have been created after another was looked for, so each find starts a new round. */
  private async lookForMissing(): Promise<void> {
    for (let found = true; found; ) {
      const round = [...this.missing.keys()].filter(({ presence }) => presence !== 'present');
      await Promise.all(round.map((watch) => watch.relist()));
      found = round.some(({ presence }) => presence === 'present');
    }
  }
}
