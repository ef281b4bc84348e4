import { expect, test } from 'vitest';
import type { Change } from '../apisix/admin-client.ts';
import { MemoryClient } from '../apisix/memory-client.ts';
import { Desired } from './desired.ts';
import { Reconciler } from './reconciler.ts';

const ignore = () => {};
const route = (id: string, path: string, plugins = {}, group?: string) => ({
  type: 'routes' as const,
  id,
  group,
  body: { uris: [path], plugins },
});

/** A gateway whose atomic writes should have two changes. Gives a way to set its routes, and see the ids of each write. */
async function smallBatches() {
  const batches: string[][] = [];
  const client = Object.assign(new MemoryClient(), {
    traits: { sharedStore: false, atomic: true, wholeDocument: false },
    batchSize: 2,
    async write(changes: Change[]) {
      batches.push(changes.map(({ id }) => id).sort());
      return new Map();
    },
  });
  const desired = new Desired('apisix');
  const observer = { settled: ignore, wrote: ignore, repaired: ignore, woken: ignore, stranded: ignore };
  const reconciler = new Reconciler({ desired, lastGood: new Map() }, observer);
  desired.on('changed', (key) => reconciler.enqueue(key));
  reconciler.rebase(client, await client.read());
  return async (...routes: ReturnType<typeof route>[]) => {
    desired.set('ApisixRoute/default/shop', routes);
    while (reconciler.backlog.due > 0) await reconciler.step(client);
    return batches.splice(0);
  };
}

test('a group is written as one, with the member that goes, however small the batches', async () => {
  const set = await smallBatches();
  const group = (...ids: string[]) => ids.map((id) => route(id, `/${id}/${ids.length}`, {}, 'rule'));
  expect(await set(route('a', '/a'), ...group('g1', 'g2', 'g3'), route('z', '/z'))).toEqual([
    ['a', 'g1', 'g2', 'g3'],
    ['z'],
  ]);
  expect(await set(route('a', '/a'), ...group('g1', 'g2'), route('z', '/z'))).toEqual([['g1', 'g2', 'g3']]);
});

test('protected routes that pass their paths round go together, after what need not wait', async () => {
  const set = await smallBatches();
  const locked = (...paths: string[]) =>
    ['key-auth', 'basic-auth', 'jwt-auth'].map((name, index) => route(name, paths[index] as string, { [name]: {} }));
  await set(...locked('/a', '/b', '/c'));
  expect(await set(...locked('/b', '/c', '/a'), route('open', '/open'))).toEqual([
    ['open'],
    ['basic-auth', 'jwt-auth', 'key-auth'],
  ]);
});

test('a broad route does not go out in a batch before that of a protected one', async () => {
  const set = await smallBatches();
  const batches = await set(route('broad', '/*'), route('x', '/x'), route('admin', '/admin/*', { 'key-auth': {} }));
  expect(batches).toEqual([['admin', 'x'], ['broad']]);
});
