import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../cluster/eventually.ts';
import { readState, type State } from './gateway-state.ts';
import { checkStatus, Oracle } from './oracle/oracle.ts';
import type { Witness } from './witness.ts';

export interface Subject {
  witnesses: Witness[];
  /** The objects as they are now, with their status. */
  manifests(): any[] | Promise<any[]>;
  /** How long nothing may be written for it to count as rest. */
  restMs: number;
  timeoutMs: number;
}

/** Waits until everything is right and at rest, then audits the writes on the way. Gives the sound keys written. */
export async function check({ witnesses, manifests, restMs, timeoutMs }: Subject): Promise<string[]> {
  const activity = (objects: any[]) =>
    JSON.stringify([
      witnesses.map(({ proxy }) => proxy.writes().length),
      objects.map((one) => one.metadata.resourceVersion),
    ]);
  const written = await eventually(
    async () => {
      const objects = await manifests();
      const before = activity(objects);
      const byHand = witnesses.map((witness) => witness.byHand);
      const fleet = await Promise.all(witnesses.map(({ gateway }) => readState(gateway)));
      const oracles = fleet.map((state, index) => new Oracle(objects, state, byHand[index] as State));
      for (const oracle of oracles) oracle.checkGateway(fleet);
      checkStatus(oracles);
      await sleep(restMs);
      assert.equal(activity(await manifests()), before, 'something is written at rest');
      return () => witnesses.flatMap((witness, index) => witness.audit().filter((key) => oracles[index]?.isSound(key)));
    },
    { timeoutMs, intervalMs: 100 },
  ).then((audit) => audit());
  for (const witness of witnesses) await witness.beginPeriod();
  return written;
}
