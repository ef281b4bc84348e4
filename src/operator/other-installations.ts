import { standingsIn } from '../engine/standing.ts';
import type { ForeignObjects } from '../sync/foreign-objects.ts';
import { describeVerdict, judge, type Verdict } from '../sync/installations/installations.ts';
import type { Syncer } from '../sync/syncer.ts';
import type { Operator } from './operator.ts';

// Longer than a running installation takes to follow a deletion.
const REVIEW_MS = 2000;

interface Review {
  /** Which read of the gateway it rests on. */
  read: ForeignObjects;
  suspects: string[];
  verdicts: Verdict[];
}

/** Watches for other installations in the leader's gateways, and says so when one seems abandoned. It changes nothing. */
export class OtherInstallations {
  private readonly reviews = new WeakMap<Syncer, Review>();
  private logged = new Set<string>();

  /** `known` are those that share the gateway on purpose. */
  constructor(
    private readonly operator: Operator,
    private readonly known: string[],
  ) {}

  start(): void {
    setInterval(() => this.review(), REVIEW_MS).unref();
  }

  /** One for each installation: that of the gateway where it looks worst. */
  get verdicts(): Verdict[] {
    const all = (this.operator.session?.syncers ?? []).flatMap((syncer) => this.reviews.get(syncer)?.verdicts ?? []);
    all.sort((a, b) => Number(a.abandoned) - Number(b.abandoned) || a.objects - b.objects);
    return [...new Map(all.map((verdict) => [verdict.name, verdict])).values()];
  }

  private review(): void {
    const { session, log } = this.operator;
    for (const { engine, fleet } of session?.writers.values() ?? []) {
      if (!engine.isCurrent) continue;
      for (const syncer of fleet.members) {
        if (syncer.state === 'serving') this.reviewGateway(syncer, engine);
        else if (syncer.state === 'redundant') this.reviews.delete(syncer);
      }
    }
    const current = new Map(this.verdicts.map((one) => [one.abandoned ? JSON.stringify(one) : one.name, one]));
    for (const [state, verdict] of current) {
      if (this.logged.has(state)) continue;
      const fields = { installation: verdict.name, objects: verdict.objects };
      log[verdict.abandoned ? 'warn' : 'info'](fields, describeVerdict(verdict));
    }
    this.logged = new Set(current.keys());
  }

  /** What they hold in etcd is known only as of the last read, so a resource must have been gone before that read. */
  private reviewGateway(syncer: Syncer, engine: Operator['engine']): void {
    const { source, planes } = this.operator;
    const read = syncer.reconciler.foreignObjects;
    const last = this.reviews.get(syncer);
    const standingOf = standingsIn(engine, (key) => source.sees(key));
    const now = [...read.installations]
      .filter(([name]) => !this.known.includes(name) && !planes.has(name))
      .map(([name, objects]) => judge(name, objects, standingOf));
    const confirmed = now.filter(({ name, abandoned }) => !abandoned || !last || last.suspects.includes(name));
    this.reviews.set(syncer, {
      read,
      suspects: now.filter(({ abandoned }) => abandoned).map(({ name }) => name),
      verdicts: last?.read === read && syncer.sharedStore ? last.verdicts : confirmed,
    });
  }
}
