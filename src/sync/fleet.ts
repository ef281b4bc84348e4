import type { AdminClient, Change } from '../apisix/admin-client.ts';
import { GATEWAY_UNAVAILABLE, type Outcome } from '../model/outcome.ts';
import { serves } from './protection/precedence.ts';
import type { Drift } from './reconciler.ts';
import { type Link, Syncer, type SyncerOptions } from './syncer.ts';
import type { Version } from './version.ts';

const LONG_BACKLOG = 200;

export interface FleetOptions extends Omit<SyncerOptions, 'lastGood'> {
  linkTo(url: string): Link;
  /** The URLs are pods of one gateway, so in etcd mode they share a store and one of them is enough. */
  replicas?: boolean;
  /** For status, while there is no URL. */
  whyNoPods?: string;
}

export interface FleetObserver {
  settled(key: string, changed: boolean): void;
  availabilityChanged(): void;
  wrote(change: Change, refused: boolean): void;
  failed(): void;
  repaired(version: Version, drift: Drift): void;
  /** An upstream must be kept current though nothing asks for it, until it is released. */
  retain(upstream: Version): void;
  release(upstream: Version): void;
}

/** All the gateways that a leader writes to. Each converges on its own, so that a dead one delays no other. */
export class Fleet {
  private readonly syncers = new Map<string, Syncer>();
  private readonly lastGood = new Map<string, Version>();
  private readonly retained = new Map<string, Version>();
  /** Of pods that share a store, the one whose turn it is. It keeps the turn until it fails or goes. */
  private writer?: Syncer;
  private leftovers?: string;

  constructor(
    private readonly options: FleetOptions,
    private readonly observer: FleetObserver,
  ) {}

  get members(): Syncer[] {
    return [...this.syncers.values()];
  }

  /** Whether what some gateway holds is known. */
  get hasBaseline(): boolean {
    return this.members.some((syncer) => syncer.hasBaseline);
  }

  /** Whether every gateway that can be reached is yet to be read, or has a long way to go. */
  get isBacklogged(): boolean {
    const active = this.members.filter(({ state }) => state === 'serving' || state === 'starting');
    const isBehind = ({ state, reconciler }: Syncer): boolean =>
      state === 'starting' || reconciler.backlog.due > LONG_BACKLOG;
    return active.length > 0 && active.every(isBehind);
  }

  /** Whether clients who are sent to this inner port now could be served there by earlier manifests. */
  mayLagOn(innerPort: number): boolean {
    // Routes, certificates and stream routes all name their port. A number that only looks like it costs a short wait.
    const isThere = (version: Version): boolean => serves(version) && version.json.includes(String(innerPort));
    return this.members.some(({ hasBaseline, state, reconciler }) =>
      hasBaseline ? reconciler.lagsWith(isThere) : state === 'starting',
    );
  }

  setUrls(urls: string[]): void {
    const gone = [...this.syncers].filter(([url]) => !urls.includes(url));
    for (const [url, syncer] of gone) {
      this.syncers.delete(url);
      this.passTurn(syncer);
      void syncer.stop();
    }
    for (const url of urls) if (!this.syncers.has(url)) this.syncers.set(url, this.startSyncer(url));
    if (gone.length > 0) this.observer.availabilityChanged();
  }

  /** Undefined means that every gateway which can be reached holds the desired version. */
  outcome(key: string): Outcome | 'pending' | undefined {
    const { members } = this;
    const serving = members.filter(({ state }) => state === 'serving');
    if (serving.some(({ reconciler }) => reconciler.isPending(key))) return 'pending';
    if (serving.length > 0) return serving.map(({ reconciler }) => reconciler.outcomes.get(key)).find(Boolean);
    const acknowledged = members.find(
      ({ state, hasBaseline, reconciler }) => state === 'unavailable' && hasBaseline && !reconciler.isPending(key),
    );
    if (acknowledged) return acknowledged.reconciler.outcomes.get(key);
    if (members.some(({ state }) => state !== 'unavailable')) return 'pending';
    const { whyNoPods = 'its Service has no endpoints' } = this.options;
    const cause = members[0] ? `${members[0].link.url}: ${members[0].error}` : whyNoPods;
    return {
      reason: GATEWAY_UNAVAILABLE,
      message: `the gateway cannot be written (${cause}); the operator keeps trying`,
    };
  }

  async stop(graceMs = 0): Promise<void> {
    const { members } = this;
    this.syncers.clear();
    for (const upstream of this.retained.values()) this.observer.release(upstream);
    await Promise.all(members.map((syncer) => syncer.stop(graceMs)));
  }

  private startSyncer(url: string): Syncer {
    const syncer: Syncer = new Syncer(
      this.options.linkTo(url),
      { ...this.options, lastGood: this.lastGood },
      {
        ...this.observer,
        stranded: (upstream) => {
          // A syncer that is being stopped could not release it again.
          if (!this.syncers.has(url)) return;
          this.retained.set(upstream.key, upstream);
          this.observer.retain(upstream);
        },
        drained: () => {
          this.releaseUnused();
          this.listLeftovers();
        },
        claimTurn: (client) => this.claimTurn(syncer, client),
        passTurn: () => this.passTurn(syncer),
      },
    );
    return syncer;
  }

  private claimTurn(syncer: Syncer, client: AdminClient): Syncer | undefined {
    if (!client.traits.sharedStore || !this.options.replicas) return undefined;
    // One that was stopped while it connected would never pass the turn on.
    if (this.members.includes(syncer)) this.writer ??= syncer;
    return this.writer === syncer ? undefined : this.writer;
  }

  /** In a ring, so that two broken pods cannot keep the turn from a sound one. With none ready, the first to ask gets it. */
  private passTurn(from: Syncer): void {
    if (this.writer !== from) return;
    const { members } = this;
    const next = members.indexOf(from) + 1;
    this.writer = [...members.slice(next), ...members.slice(0, next)].find(({ state }) => state === 'redundant');
  }

  private releaseUnused(): void {
    const serving = this.members.filter(({ state }) => state === 'serving');
    for (const [key, upstream] of this.retained) {
      if (serving.some(({ reconciler }) => reconciler.liveState.isUsed(key))) continue;
      this.retained.delete(key);
      this.observer.release(upstream);
    }
  }

  private listLeftovers(): void {
    if (!this.options.adopt) return;
    const kept = [
      ...new Set(
        this.members.flatMap(({ reconciler }) => reconciler.takeover?.remaining() ?? []).map(({ key }) => key),
      ),
    ].sort();
    if (kept.join() === this.leftovers) return;
    this.leftovers = kept.join();
    if (kept.length > 0)
      this.options.log.warn({ kept }, 'nothing replaces these objects of the Go controller, so they stay');
    else this.options.log.info('the takeover is complete');
  }
}
