import { expect } from 'vitest';
import { SYNCED_MESSAGE } from '../../../src/status/conditions.ts';
import type { World } from './world.ts';

/** Applies folders of `examples/`, and waits until each of their resources is Ready, with nothing to warn of. */
export async function applyExamples(world: World, ...folders: string[]): Promise<void> {
  const files = folders.flatMap((folder) => ['-f', `examples/${folder}`]);
  const { items } = JSON.parse(await world.kubectl('apply', '-o', 'json', ...files));
  for (const { kind, metadata } of items.filter((item: any) => item.kind.startsWith('Apisix'))) {
    expect((await world.ready(kind, metadata.name)).message).toBe(SYNCED_MESSAGE);
  }
}
