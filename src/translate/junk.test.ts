import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { translate } from '../kinds.ts';
import { AUTH_PLUGINS } from '../model/plugins.ts';
import { render } from '../render/render.ts';
import { translateUpstreamRef } from './apisix/upstream.ts';
import { EMPTY_LOOKUP, type Lookup } from './shared/lookup.ts';
import { app } from './testing/objects.ts';
import { OPTIONS, objectsOf, Scene, sceneOf } from './testing/scene.ts';

// Wholly random specs fail at their first field, so these are the golden files' resources with a few values replaced.
const FOLDER = new URL('apisix/golden/', import.meta.url);
const documents = readdirSync(FOLDER)
  .filter((file) => file.endsWith('.in.yaml'))
  .flatMap((file) => objectsOf(readFileSync(new URL(file, FOLDER), 'utf8')))
  .filter((document) => document.kind);
const resources = documents.filter(({ kind, spec }) => kind.startsWith('Apisix') && spec);

const junk = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(undefined, '', '*', 'constructor', '__proto__', '\ud800', -1, 0, 1e21, true, false, [], [[]], [{}]),
  fc.constantFrom({ toString: 1 }, [{ toString: 1 }], { name: { toString: 1 } }),
);
const edits = fc.array(fc.tuple(fc.nat(), junk), { minLength: 1, maxLength: 3 });

function placesIn(holder: any): [holder: any, key: string][] {
  if (typeof holder !== 'object' || holder === null) return [];
  return Object.keys(holder).flatMap((key): any[] => [[holder, key], ...placesIn(holder[key])]);
}

function damaged(original: any, changes: [number, unknown][]): any {
  const box = JSON.parse(JSON.stringify({ spec: original.spec }));
  for (const [at, value] of changes) {
    const places = placesIn(box);
    const [holder, key] = places[at % places.length];
    holder[key] = structuredClone(value);
  }
  return { ...original, metadata: { namespace: 'default', ...original.metadata }, ...JSON.parse(JSON.stringify(box)) };
}

function pluginsAskedBy({ plugins, authentication }: any): string[] {
  const entries = (plugins ?? []).filter((entry: any) => entry.enable).map((entry: any) => entry.name);
  return authentication?.enable ? [...entries, (AUTH_PLUGINS as any)[authentication.type || 'basicAuth']] : entries;
}

test('a damaged spec never throws, and nothing goes out short of a plugin', async () => {
  const { store } = await sceneOf(app('web'), documents);
  let [whole, drafts] = [0, 0];
  const enabled = (one: any) =>
    JSON.parse(JSON.stringify(one), (key, value) =>
      key === 'plugins' ? value.map((entry: object) => ({ enable: true, ...entry })) : value,
    );
  const property = fc.property(fc.constantFrom(...resources.map(enabled)), edits, (original, changes) => {
    const resource = damaged(original, changes);
    const { kind, metadata, spec } = resource;
    const lookup: Lookup = {
      ...EMPTY_LOOKUP,
      get: (...key) => (key[0] === kind && key[2] === metadata.name ? resource : store.get(...key)),
    };
    const { items, problems } = translate(resource, lookup, OPTIONS);
    const objects = render(items, {});
    for (const via of kind === 'ApisixUpstream' ? (['endpoints', 'external'] as const) : []) {
      objects.push(
        ...render(translateUpstreamRef({ via, ...metadata, port: '80', subset: 'v1' }, lookup, OPTIONS).items, {}),
      );
    }
    expect(new Set(objects.map(({ type, id }) => `${type} ${id}`)).size).toBe(objects.length);
    for (const { type, body, field = '', failure } of objects) {
      if (failure) {
        drafts++;
        expect(problems.some(({ reason }) => reason !== 'Warning')).toBe(true);
        continue;
      }
      whole++;
      expect(Object.values(body.plugins ?? {})).not.toContain(null);
      const [, list, index] = /^spec\.(http|stream)\[(\d+)\]$/.exec(field) ?? [];
      const source = list ? spec[list][index] : type === 'plugin_configs' || type === 'consumer_groups' ? spec : {};
      expect(Object.keys(body.plugins ?? {})).toEqual(expect.arrayContaining(pluginsAskedBy(source ?? {})));
      expect(Boolean(body.plugin_config_id)).toBe(Boolean(source?.plugin_config_name));
    }
  });
  fc.assert(property, { seed: 3, numRuns: 5000 });
  expect(Math.min(whole, drafts)).toBeGreaterThan(1000);
});

// A Scene throws where a translator does.
test.each(['consumer', 'gateway-proxy', 'plugin-config', 'route-policies', 'traffic-policy'])(
  'a damaged v1alpha1 resource of %s never throws, nor does what reads it',
  async (name) => {
    const [{ options }, ...all] = objectsOf(
      readFileSync(new URL(`v1alpha1/golden/${name}.in.yaml`, import.meta.url), 'utf8'),
    );
    const scene = await new Scene(options).apply(app('web'), all);
    const own = all.filter(({ apiVersion }) => apiVersion.endsWith('/v1alpha1'));
    let faulty = 0;
    const property = fc.asyncProperty(fc.constantFrom(...own), edits, async (original, changes) => {
      const before = (await scene.apply(original)).problems();
      if (String((await scene.apply(damaged(original, changes))).problems()) !== String(before)) faulty++;
      await scene.apply(original);
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
    expect(faulty).toBeGreaterThan(10);
  },
);
