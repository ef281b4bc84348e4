import { expect, test } from 'vitest';
import { parse } from 'yaml';
import type { Blueprint } from './blueprint.ts';
import { labelValue } from './metadata.ts';
import { objectsOf } from './objects.ts';
import { mergeParameters } from './parameters.ts';
import { blueprint } from './testing/blueprint.ts';

const moduleOf = (text: string) => ({
  data: { 'm.hook.lua': text },
  items: [{ key: 'm.hook.lua', path: 'm/hook.lua' }],
});
const made = (from: Blueprint, key = 'key', module = 'one'): Record<string, any> =>
  Object.fromEntries(objectsOf(from, key, moduleOf(module)).map((one) => [one.kind, JSON.parse(JSON.stringify(one))]));
const podOf = (...input: Parameters<typeof made>) => made(...input).Deployment.spec.template;

test('pods are replaced for what APISIX reads at its start, and for nothing else', () => {
  const before = podOf(blueprint());
  for (const after of [podOf(blueprint(), 'other'), podOf(blueprint(), 'key', 'two'), podOf(blueprint({ workers: 9 }))])
    expect(after.metadata.annotations).not.toEqual(before.metadata.annotations);
  const listeners = [{ type: 'udp' as const, port: 53, innerPort: 20453 }];
  expect(podOf(blueprint({ replicas: 9, service: { type: 'NodePort' } }, { listeners, addresses: ['::1'] }))).toEqual(
    before,
  );
});

test('a Service has one port for the listeners that share it, and only the fields that its type takes', () => {
  const service = { externalTrafficPolicy: 'Local', loadBalancerClass: 'a/b' } as const;
  const https = { type: 'https' as const, port: 443, innerPort: 20159 };
  const more = { listeners: [https, https], addresses: ['', '192.0.2.1'] };
  const specOf = (type: 'ClusterIP' | 'LoadBalancer') =>
    made(blueprint({ service: { ...service, type } }, more)).Service.spec;
  const ports = [{ name: 'https-443', protocol: 'TCP', port: 443, targetPort: 20159 }];
  const always = { ports, selector: made(blueprint()).Deployment.spec.selector.matchLabels };
  expect(specOf('ClusterIP')).toEqual({ ...always, type: 'ClusterIP' });
  expect(specOf('LoadBalancer')).toEqual({ ...always, ...service, type: 'LoadBalancer', loadBalancerIP: '192.0.2.1' });
});

test("no label or annotation of a user's replaces one of ours", () => {
  const { labels, annotations } = podOf(blueprint()).metadata;
  const spoilt = (map: object) => Object.fromEntries(Object.keys(map).map((name) => [name, 'theirs']));
  const theirs = { labels: spoilt(labels), annotations: spoilt(annotations) };
  const { metadata } = podOf(blueprint({ podLabels: theirs.labels, podAnnotations: theirs.annotations }, theirs));
  expect(metadata).toEqual({ annotations, labels: { ...labels, 'app.kubernetes.io/name': 'theirs' } });
});

test("a Deployment's revision is left to Kubernetes", () => {
  const annotations = { 'deployment.kubernetes.io/revision': '7', note: 'a' };
  expect(made(blueprint({}, { annotations })).Deployment.metadata.annotations).toEqual({
    note: 'a',
    'apisix.apache.org/replicas': '2',
  });
});

test("a class's account replaces the Gateway's own", () => {
  const objects = made(blueprint({ serviceAccountName: 'cloud' }));
  expect(objects).not.toHaveProperty('ServiceAccount');
  expect(objects.Deployment.spec.template.spec.serviceAccountName).toBe('cloud');
});

test('config is laid over ours, and its snippets follow ours', () => {
  const config = { plugins: ['cors'], nginx_config: { http: { gzip: 'on' }, http_configuration_snippet: 'mine;' } };
  const text = made(blueprint({ config })).ConfigMap.data['config.yaml'];
  expect(parse(text, { version: '1.1' })).toMatchObject({
    plugins: ['cors'],
    nginx_config: {
      http: { gzip: 'on', access_log: '/dev/stdout' },
      http_configuration_snippet: expect.stringMatching(/^include .*\nmine;$/s),
    },
  });
});

test('a later layer replaces resources whole, and the fields of service one by one', () => {
  const limits = { memory: '64Mi' };
  const merged = mergeParameters(
    { service: { type: 'NodePort' } },
    { resources: { limits }, service: { annotations: {} } },
  );
  expect([merged.resources, merged.service]).toEqual([{ limits }, { type: 'NodePort', annotations: {} }]);
});

test('a long name makes a valid label of its own', () => {
  const values = ['a', 'b'].map((last) => labelValue(`${'x'.repeat(51)}.${'y'.repeat(200)}${last}`));
  expect(new Set(values).size).toBe(2);
  for (const value of values) expect(value).toMatch(/^\w[\w.-]{61}\w$/);
});
