import { setTimeout as sleep } from 'node:timers/promises';
import type { AdminClient } from '../apisix/admin-client.ts';
import { MemoryClient } from '../apisix/memory-client.ts';
import { type ApisixObject, objectKey } from '../apisix/objects.ts';
import type { Outcome } from '../model/outcome.ts';
import { AdoptingClient } from './adoption/adopting-client.ts';
import { Reconciler, type ReconcilerOptions } from './reconciler.ts';
import type { Version } from './version.ts';

export interface DryRun {
  /** By key, what the gateway holds now and what it would hold. An object that stays is the same value in both. */
  before: Map<string, ApisixObject>;
  after: Map<string, ApisixObject>;
  outcomes: Map<string, Outcome>;
  /** With `adopt`: keys of the Go controller's objects that nothing replaces. */
  leftovers: string[];
}

/** What a sync would make of a gateway, or with none, of an empty one. It only reads, and assumes no refusals. */
export async function dryRun(
  options: Omit<ReconcilerOptions, 'lastGood'> & { retain?(upstream: Version): void },
  client?: AdminClient,
): Promise<DryRun> {
  const objects = client ? (await client.read()).objects : [];
  const copy = new MemoryClient(objects, client);
  const ignore = (): void => {};
  const observer = {
    settled: ignore,
    wrote: ignore,
    repaired: ignore,
    woken: ignore,
    stranded: options.retain ?? ignore,
  };
  const reconciler = new Reconciler({ ...options, lastGood: new Map() }, observer);
  const enqueue = (key: string): void => reconciler.enqueue(key);
  options.desired.on('changed', enqueue);
  const adopting = new AdoptingClient(copy, reconciler);
  reconciler.rebase(adopting, await adopting.read());
  while (reconciler.backlog.size > 0) {
    if (reconciler.backlog.due > 0) await reconciler.step(adopting);
    else await sleep(20);
    if (reconciler.backlog.size === 0) reconciler.takeover?.condemn().forEach(enqueue);
  }
  options.desired.off('changed', enqueue);
  return {
    before: new Map(objects.map((object) => [objectKey(object.type, object.id), object])),
    after: copy.objects,
    outcomes: reconciler.outcomes,
    leftovers: reconciler.takeover?.remaining().map(({ key }) => key) ?? [],
  };
}
