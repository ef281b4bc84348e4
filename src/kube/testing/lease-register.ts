import { KubeError } from '../client.ts';
import { pause } from '../clock.ts';
import { Election } from '../election.ts';
import { ManualClock } from './manual-clock.ts';
import { recordingLog } from './recorders.ts';

/** A compare-and-swap register in place of the API server, so that elections can run on a manual clock. */
export class LeaseRegister {
  readonly clock = new ManualClock();
  readonly #watchers = new Set<(type: string, lease: object) => void>();
  #version = 0;
  lease: any;

  store(lease: any) {
    this.lease = { ...lease, metadata: { ...lease.metadata, resourceVersion: String(++this.#version) } };
    for (const watcher of this.#watchers) watcher('MODIFIED', this.lease);
    return this.lease;
  }

  /** A started replica. Its `link` can be cut, or made slow on the way back. */
  candidate(identity: string, { watching = true } = {}) {
    const link = { cut: false, answerMs: 0, failOnce: false, requests: [] as string[] };
    const call = async (verb: string, act: () => unknown, signal: AbortSignal) => {
      signal.throwIfAborted();
      if (link.cut) throw new Error('cut off');
      if (link.failOnce) {
        link.failOnce = false;
        throw new KubeError(500, 'etcd is busy');
      }
      link.requests.push(verb);
      const result = act();
      if (link.answerMs === 0) return result;
      await pause(link.answerMs, signal, this.clock);
      signal.throwIfAborted();
      return result;
    };
    const swap = (lease: any) => {
      if (lease.metadata.resourceVersion !== this.lease?.metadata.resourceVersion) throw new KubeError(409, 'conflict');
      return this.store(lease);
    };
    const client: any = {
      get: (_kind, _namespace, _name, { signal }) => call('get', () => this.lease, signal),
      create: (_kind, lease, { signal }) => call('create', () => swap(lease), signal),
      replace: (_kind, lease, { signal }) => call('replace', () => swap(lease), signal),
      startHeartbeat: () => {},
      listEach: async () => '0',
      watch: (_kind, { onEvent }) =>
        new Promise(() => this.#watchers.add((type, lease) => watching && !link.cut && onEvent(type, lease))),
    };
    const history: string[] = [];
    /** The history at the time of each lapse. */
    const lapses: string[][] = [];
    const election = new Election({
      client,
      identity,
      clock: this.clock,
      log: recordingLog().log,
      namespace: 'system',
      name: 'leader',
      onLapse: () => lapses.push([...history]),
      onElected: () => history.push('elected'),
      onDeposed: () => history.push('deposed'),
    });
    election.start();
    return { election, link, history, lapses, leads: () => election.isLeading() };
  }
}
