import { expect, test } from 'vitest';
import { changesOf } from './changes.ts';
import { Mask } from './mask.ts';

function fields(type: any, before: any, after: any, mask?: Mask) {
  const held = (body: any) => new Map([[`${type}/a`, { type, id: 'a', body }]]);
  return changesOf({ before: held(before), after: held(after), outcomes: new Map(), leftovers: [] } as any, mask)[0]
    .fields;
}

test('nodes are compared as a set', () => {
  expect(
    fields('upstreams', { nodes: [{ host: 'a' }, { host: 'b' }] }, { nodes: [{ host: 'b' }, { host: 'c' }] }),
  ).toEqual([
    { field: 'nodes', before: { host: 'a' } },
    { field: 'nodes', after: { host: 'c' } },
  ]);
});

test('text that only the gateway has is hidden, as it may be an old value of a Secret', () => {
  const mask = new Mask(new Set(['new secret']), new Set(['new secret', '/old', '/new']));
  const before = { plugins: { echo: { body: 'old secret', uri: '/old', count: 1 }, gone: { body: 'older secret' } } };
  const after = { plugins: { echo: { body: 'new secret', uri: '/new', count: 2 } } };
  expect(fields('routes', before, after, mask)).toEqual([
    { field: 'plugins.echo.body', before: '[hidden]', after: '[hidden]' },
    { field: 'plugins.echo.uri', before: '/old', after: '/new' },
    { field: 'plugins.echo.count', before: 1, after: 2 },
    { field: 'plugins.gone', before: { body: '[hidden]' } },
  ]);
});

test('a renewed certificate shows as a change, and no more', () => {
  expect(fields('ssls', { cert: 'a', snis: ['x'] }, { cert: 'b', key: 'c', snis: ['x'] }, new Mask())).toEqual([
    { field: 'cert', before: '[hidden]', after: '[hidden]' },
    { field: 'key', after: '[hidden]' },
  ]);
});
