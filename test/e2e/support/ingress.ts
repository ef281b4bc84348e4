import { expect } from 'vitest';
import { eventually } from '../../cluster/eventually.ts';
import type { SendOptions } from '../../cluster/send.ts';
import type { World } from './world.ts';

export { backend, ingress, rule } from '../../../src/translate/ingress/testing/ingress.ts';

/** The Deployment that answers a request, or else the status. */
export async function servedBy(world: World, url: string, options?: SendOptions): Promise<string | number> {
  const { status, json } = await world.request(url, options);
  return status === 200 ? json.labels.deployment : status;
}

/** Waits until each URL is answered by the Deployment, or with the status, given for it. */
export async function expectRouting(world: World, wanted: Record<string, string | number>): Promise<void> {
  await eventually.succeeds(async () => {
    const found: typeof wanted = {};
    for (const url of Object.keys(wanted)) found[url] = await servedBy(world, url);
    expect(found).toEqual(wanted);
  });
}

/** Waits for an Event about an Ingress, and gives its message. */
export function told(world: World, id: string, reason: string): Promise<string> {
  return eventually(async () => {
    const events = await world.events('Ingress', id);
    const found = events.find((event) => event.reason === reason);
    if (found) return found.message;
    throw new Error(`Ingress ${id} has no ${reason} among ${JSON.stringify(events.map(({ message }) => message))}`);
  });
}

export async function addressesOf(world: World, id: string): Promise<object[]> {
  return (await world.api.get('Ingress', id)).status.loadBalancer.ingress ?? [];
}

export function namespace(name: string, labels?: Record<string, string>): object {
  return { apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } };
}
