import { expect, test } from 'vitest';
import { cli } from '../testing/cli.ts';
import { consumer, endpoints, resource, route, rule, secret, service } from '../testing/objects.ts';

async function problems(objects: object[], ...args: string[]): Promise<string[]> {
  const { stdout } = await cli(['validate', '-o', 'json', ...args], { 'a.yaml': objects });
  return JSON.parse(stdout).problems.map((one: any) => `${one.severity} ${one.field}: ${one.message}`);
}

test('every problem of every file has its line and field', async () => {
  const { stdout, code } = await cli(['validate'], {
    'a.yaml': 'kind: [',
    'b.yaml': `
      apiVersion: apisix.apache.org/v2
      kind: ApisixRoute
      metadata: {name: shop}
      spec:
        http:
        - name: one
          match:
            paths: [/]
            host: [shop.test]
        - name: two
          match: {paths: [/two]}
          backends:
          - {serviceName: web, servicePort: 80}
      ---
      apiVersion: apps/v1
      kind: Deployment`,
  });
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^a.yaml:1: error: is not valid YAML/),
    'b.yaml:9: error: ApisixRoute default/shop: spec.http[0].match.host: is not a known field; did you mean "hosts"?',
    'b.yaml:13: warning: ApisixRoute default/shop: spec.http[1].backends[0].serviceName: Service default/web is not in the files',
    '',
    '2 errors, 1 warning. 1 object checked, 1 of other kinds passed over.',
    '',
  ]);
  expect(code).toBe(1);
});

test('what is absent is a warning unless --strict, and what is there and wrong is an error', async () => {
  const files = { 'a.yaml': [route('a', rule('a')), consumer('jo', { secretRef: { name: 'jo' } })] };
  expect((await cli(['validate'], files)).code).toBe(0);
  expect((await cli(['validate', '--strict'], files)).code).toBe(1);
  const wrongPort = rule('a', { backends: [{ serviceName: 'web', servicePort: 81 }] });
  expect(
    await problems([route('a', wrongPort), service('web'), files['a.yaml'][1], secret('jo', { kye: 'x' })]),
  ).toEqual([expect.stringMatching(/^error .*has no port 81/), expect.stringMatching(/^error .*no value for "key"/)]);
});

test('a Service that has no cluster IP yet is no fault', async () => {
  const backends = [{ serviceName: 'web', servicePort: 80, resolveGranularity: 'service' }];
  expect(await problems([route('a', rule('a', { backends })), service('web')], '--strict')).toEqual([]);
});

test('-n places the manifests that name no namespace', async () => {
  const objects = [route('a', rule('a')), { ...service('web'), metadata: { name: 'web', namespace: 'shop' } }];
  expect(await problems(objects, '-n', 'shop')).toEqual([]);
  expect(await problems(objects)).toHaveLength(1);
});

const ingress = { apiVersion: 'networking.k8s.io/v1', kind: 'Ingress', metadata: { name: 'a' }, spec: {} };

test.each([
  [{ ...route('a'), apiVersion: 'apisix.apache.org/v2beta3' }, /^error apiVersion: .*apisix-operator convert/],
  [{ ...route('a'), apiVersion: 'apisix.apache.com/v2' }, /^error apiVersion: must be apisix.apache.org\/v2$/],
  [{ ...route('a'), apiVersion: undefined }, /^error apiVersion: must be/],
  [{ ...route('a'), kind: 'APISIXRoute' }, /^error kind: .*did you mean "ApisixRoute"/],
  [{ ...route('a'), kind: undefined }, /^error kind: is required/],
  [{ ...route('a'), kind: 'GatewayProxy' }, /^error apiVersion: .*v1alpha1/],
  [{ ...route('a'), spec: undefined, sepc: {} }, /^error sepc: .*did you mean "spec"/],
  [{ ...route('a'), metadata: { name: 'a', namspace: 'b' } }, /^error metadata.namspace: .*"namespace"/],
  [route('My_Route'), /^error metadata.name: must be a Kubernetes name/],
  [resource('ApisixRoute', 'a', { ingressClassName: 'edge' }), /^warning .*--ingress-class edge/],
  [{ ...service('a'), kind: 'service' }, /^error kind: .*did you mean "Service"/],
  [{ ...ingress, apiVersion: 'extensions/v1beta1' }, /^error apiVersion: must be networking.k8s.io\/v1/],
  [{ ...ingress, metadata: { name: 'a', annotations: { b: true } } }, /^error metadata.annotations.b: .*quotes/],
  [ingress, /^warning spec: .*names no class/],
  [{ ...secret('a', {}), data: { key: 'plain text' } }, /^error data.key: must be base64/],
  [endpoints('a', ['db.example.com']), /^error subsets\[0\].addresses\[0\].ip: must be an IP/],
])('a manifest that would be lost is reported, case %#', async (object, message) => {
  expect(await problems([object])).toEqual([expect.stringMatching(message)]);
});

test('unrelated kinds are passed over', async () => {
  const others = [
    { apiVersion: 'serving.knative.dev/v1', kind: 'Service' },
    { apiVersion: 'v1', kind: 'Node' },
    { apiVersion: 'v1', kind: 'ServiceAccount' },
    { apiVersion: 'v2', name: 'a-helm-chart' },
    { ...ingress, spec: { ingressClassName: 'nginx' } },
  ];
  expect(await problems(others, '--strict')).toEqual([]);
});

test('a definition that a later one replaces is checked too', async () => {
  expect(await problems([route('a', rule('a', { priorty: 1 })), route('a', rule('a')), service('web')])).toEqual([
    expect.stringMatching(/^error .*did you mean "priority"/),
    expect.stringMatching(/^warning .*replaces the one at a.yaml:1/),
  ]);
});

test('input with no objects does not pass', async () => {
  await expect(cli(['validate'], { 'a.yaml': '# nothing' })).rejects.toThrow('has no Kubernetes objects');
  await expect(cli(['validate'], { 'a.txt': '' })).rejects.toThrow('has no .yaml');
});

test('text from a file cannot steer the terminal', async () => {
  const { stdout } = await cli(['validate'], { 'a.yaml': [route('a\x1b[2J')] });
  expect(stdout).toContain('a\\x1b[2J');
});
