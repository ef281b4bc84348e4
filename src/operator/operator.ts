import { setTimeout as sleep } from 'node:timers/promises';
import { Engine, type EngineOptions } from '../engine/engine.ts';
import { Store } from '../engine/store.ts';
import type { Log } from '../lib/log.ts';
import type { Syncer } from '../sync/syncer.ts';
import { LeaderSession, type SessionSettings } from './leader-session.ts';
import type { Publisher } from './reporter.ts';
import type { Telemetry } from './telemetry.ts';

// Longer than any one request of a loop may take.
export const STUCK_MS = 180_000;
const HEAD_START_MS = 1000;
const LAST_WRITES_MS = 1000;

export type OperatorSettings = EngineOptions & SessionSettings;

/** Where the objects come from and where status goes: a cluster, or a folder. */
export interface Source extends Publisher {
  start(operator: Operator): void;
  /** Call when nothing is being written any more. */
  stop(): Promise<void>;
  mayWrite(): boolean;
  sees(source: string | undefined): boolean;
  /** What is still being listed. */
  pending(): string[];
  /** The loops that have stopped making progress. */
  stuck(): string[];
}

/** The whole controller. Every replica translates, so that a standby is warm; only one with a term writes. */
export class Operator {
  readonly engine: Engine;
  session?: LeaderSession;
  private stopping = false;

  constructor(
    readonly settings: OperatorSettings,
    readonly source: Source,
    readonly telemetry: Telemetry,
    readonly log: Log,
  ) {
    this.engine = new Engine(new Store(), settings, log);
    this.engine.on('translated', (kind) => telemetry.translated(kind));
  }

  start(): void {
    this.source.start(this);
  }

  /** Call once every list is complete. */
  async listed(): Promise<void> {
    this.engine.desired.markListed();
    // Translating everything keeps this thread busy, and would hold back the endpoint changes missed while down.
    const until = performance.now() + HEAD_START_MS;
    const isWaiting = ({ state, hadHeadStart }: Syncer): boolean => state === 'starting' && !hadHeadStart;
    while (this.session?.fleet.members.some(isWaiting) && performance.now() < until) await sleep(5);
    if (!this.stopping) this.engine.start();
  }

  lead(): void {
    const { engine, source, telemetry, log } = this;
    if (this.stopping || this.session) return;
    const mayWrite = (): boolean => source.mayWrite();
    this.session = new LeaderSession(this.settings, {
      engine,
      publisher: source,
      telemetry,
      log,
      mayWrite,
      sees: (key) => source.sees(key),
    });
  }

  async resign(graceMs = 0): Promise<void> {
    const { session } = this;
    this.session = undefined;
    await session?.stop(graceMs);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await this.resign(LAST_WRITES_MS);
    this.engine.stop();
    await this.source.stop();
  }

  /** Why its caches are not complete, if they are not. */
  unreadiness(): string | undefined {
    if (this.engine.desired.complete) return undefined;
    const pending = this.source.pending();
    return pending.length > 0 ? `still listing ${[...new Set(pending)].join(', ')}` : 'still translating';
  }

  /** Which loops have stopped, if any. A gateway or API server that is down stops none. */
  unhealthiness(): string | undefined {
    const syncers = (this.session?.fleet.members ?? []).filter(
      ({ lastProgress }) => performance.now() - lastProgress > STUCK_MS,
    );
    const stuck = [...this.source.stuck(), ...syncers.map(({ link }) => `the sync of ${link.url}`)];
    return stuck.length > 0 ? `no progress in ${stuck.join(', ')}` : undefined;
  }
}
