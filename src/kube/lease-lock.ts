import type { KubeClient } from './client.ts';
import type { Clock } from './clock.ts';
import type { ApiResource, KubeObject } from './types.ts';

export const LEASES: ApiResource = {
  group: 'coordination.k8s.io',
  version: 'v1',
  plural: 'leases',
  kind: 'Lease',
  namespaced: true,
};

export interface Lease extends KubeObject {
  spec?: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
}

interface LockOptions {
  client: KubeClient;
  clock: Clock;
  namespace: string;
  name: string;
  identity: string;
  leaseSeconds: number;
  requestMs: number;
}

/**
 * A Lease used as a lock, as client-go uses it. Every write is a compare-and-swap, and the times in the Lease
 * are never trusted: it has expired once we have seen it unchanged for its duration, by our own clock.
 */
export class LeaseLock {
  readonly #options: LockOptions;
  /** What we last wrote, which saves the read before a renewal. */
  #written: Lease | undefined;
  #lastStamp = 0;
  #seenRecord = '';
  #takenUntil = Number.NEGATIVE_INFINITY;

  constructor(options: LockOptions) {
    this.#options = options;
  }

  observe({ spec }: Lease): void {
    const { clock, identity, leaseSeconds } = this.#options;
    const record = `${spec?.holderIdentity} ${spec?.renewTime} ${spec?.leaseDurationSeconds}`;
    if (record === this.#seenRecord) return;
    this.#seenRecord = record;
    const taken = spec?.holderIdentity && spec.holderIdentity !== identity;
    this.#takenUntil = taken
      ? clock.now() + (spec.leaseDurationSeconds ?? leaseSeconds) * 1000
      : Number.NEGATIVE_INFINITY;
  }

  /** Takes or renews the Lease and says when that write was sent, or says until when another holds it. */
  async claim(signal: AbortSignal): Promise<{ sentAt: number } | { takenUntil: number }> {
    const { client, clock, namespace, name, identity, leaseSeconds, requestMs } = this.#options;
    const limits = { signal, silenceMs: requestMs, reserved: true };
    let lease = this.#written;
    this.#written = undefined;
    if (!lease) {
      lease = await client.get<Lease>(LEASES, namespace, name, limits);
      if (lease) this.observe(lease);
      // A deleted Lease is waited out too, since its holder may not have noticed yet.
      if (clock.now() < this.#takenUntil) return { takenUntil: this.#takenUntil };
    }
    const renewTime = this.#nextStamp();
    const spec = { ...lease?.spec, holderIdentity: identity, leaseDurationSeconds: Math.ceil(leaseSeconds), renewTime };
    if (lease?.spec?.holderIdentity !== identity) {
      spec.acquireTime = renewTime;
      spec.leaseTransitions = lease ? (lease.spec?.leaseTransitions ?? 0) + 1 : 0;
    }
    const sentAt = clock.now();
    this.#written = lease
      ? await client.replace<Lease>(LEASES, { ...lease, spec }, limits)
      : await client.create<Lease>(LEASES, { metadata: { namespace, name }, spec }, limits);
    this.observe(this.#written);
    return { sentAt };
  }

  /** Frees the Lease if it is ours. */
  async free(signal: AbortSignal): Promise<void> {
    const { client, namespace, name, identity } = this.#options;
    const known = this.#written;
    this.#written = undefined;
    const lease = known ?? (await client.get<Lease>(LEASES, namespace, name, { signal }));
    if (lease?.spec?.holderIdentity !== identity) return;
    const spec = { ...lease.spec, holderIdentity: '', leaseDurationSeconds: 1, renewTime: this.#nextStamp() };
    await client.replace(LEASES, { ...lease, spec }, { signal });
  }

  /** Never the same twice, whatever the wall clock does, since the others see a renewal only as a change. */
  #nextStamp(): string {
    this.#lastStamp = Math.max(Date.now(), this.#lastStamp + 1);
    // The API server insists on six decimal places.
    return new Date(this.#lastStamp).toISOString().replace('Z', '000Z');
  }
}
