import { expect, test } from 'vitest';
import { trim } from '../api/trim.ts';
import { OPTIONS } from '../translate/testing/scene.ts';
import { Arbiter } from './arbiter.ts';
import { RecordingLookup } from './recording-lookup.ts';
import { Store } from './store.ts';

const ingress = (name: string, ...hosts: unknown[]) =>
  trim('Ingress', { metadata: { name }, spec: { rules: hosts.map((host) => ({ host })) } });

test('Ingresses are found by host, in one order, and a reader of a host hears of just its changes', () => {
  const store = new Store();
  const lookup = new RecordingLookup(store, OPTIONS, new Arbiter(), 'reader');
  const names = (host: string) => lookup.list('Ingress', 'host', host).map(({ metadata }) => metadata.name);
  expect(names('shop.test')).toEqual([]);
  const reads = new Set(lookup.reads);
  let heard = 0;
  store.on('changed', (key) => reads.has(key) && heard++);

  store.set(ingress('other', 'blog.test', undefined));
  expect(heard).toBe(0);
  store.set(ingress('b', 'Shop.test', 'shop.test'));
  store.set(ingress('a', 'blog.test', 'shop.test'));
  expect([names('shop.test'), names(''), heard]).toEqual([['a', 'b'], ['other'], 2]);

  store.set(ingress('a', 'blog.test'));
  store.delete('Ingress/default/b');
  expect([names('shop.test'), names('blog.test'), heard]).toEqual([[], ['a', 'other'], 4]);
});
