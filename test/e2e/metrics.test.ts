import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import type { Certificate } from '../cluster/certificates.ts';
import { CHART } from './support/chart.ts';
import { freePort, makeCertificate, tlsSecret, useWorld } from './support/index.ts';
import { type Operator, REPOSITORY } from './support/operator.ts';

const world = useWorld({ operator: false });
let leader: Operator;
let certificate: Certificate;

const route = (name: string, serviceName: string) => ({
  apiVersion: 'apisix.apache.org/v2',
  kind: 'ApisixRoute',
  metadata: { name },
  spec: { http: [{ name: 'all', match: { paths: [`/${name}`] }, backends: [{ serviceName, servicePort: 80 }] }] },
});

/** Each value by its series, as the exposition writes it. */
async function scrape(operator = leader): Promise<Record<string, number>> {
  const lines = (await operator.get('/metrics')).text.matchAll(/^([^#\s].*) (\S+)$/gm);
  return Object.fromEntries([...lines].map(([, series, value]) => [series, Number(value)]));
}
const ofGateway = async (name: string) =>
  (await scrape())[`apisix_operator_gateway_${name}{gateway="${world.adminProxy.url}"}`];

beforeAll(async () => {
  certificate = await makeCertificate(['web.test', '127.0.0.1']);
  const listen = `127.0.0.1:${await freePort()}`;
  const { certFile, keyFile } = certificate;
  leader = await world.startOperator({
    args: [
      '--resync-interval=1s',
      '--webhook-listen',
      listen,
      '--webhook-cert-file',
      certFile,
      '--webhook-key-file',
      keyFile,
    ],
  });
  await world.apply({
    apiVersion: 'admissionregistration.k8s.io/v1',
    kind: 'ValidatingWebhookConfiguration',
    metadata: { name: 'operator' },
    webhooks: [
      {
        name: 'operator.apisix.apache.org',
        admissionReviewVersions: ['v1'],
        sideEffects: 'None',
        clientConfig: { url: `https://${listen}/validate`, caBundle: btoa(certificate.cert) },
        rules: [{ operations: ['CREATE'], apiGroups: ['apisix.apache.org'], apiVersions: ['*'], resources: ['*'] }],
      },
    ],
  });
  await world.deploy('web');
  await world.apply(
    route('good', 'web'),
    route('bad', 'absent'),
    tlsSecret('web', certificate),
    `{apiVersion: apisix.apache.org/v2, kind: ApisixTls, metadata: {name: web}, spec: {hosts: [web.test], secret: {name: web}}}`,
  );
  await world.ready('ApisixRoute', 'good');
  await world.ready('ApisixTls', 'web');
  await world.notReady('ApisixRoute', 'bad', 'BackendNotFound');
});

test('the leader tells of resources, certificates and its gateway', async () => {
  const values = await scrape();
  expect(values).toMatchObject({
    'leader_election_master_status{name="apisix-operator-apisix"}': 1,
    'apisix_operator_resources{kind="ApisixRoute",reason="None"}': 1,
    'apisix_operator_resources{kind="ApisixRoute",reason="BackendNotFound"}': 1,
    'apisix_operator_certificate_expiry_timestamp_seconds{resource="ApisixTls/default/web"}':
      Date.parse(new X509Certificate(certificate.cert).validTo) / 1000,
    'apisix_operator_gateway_writes_total{type="routes",operation="put",result="ok"}': 2,
    'apisix_operator_change_to_ack_seconds_count{type="routes"}': 2,
  });
  expect(values.process_start_time_seconds).toBeLessThan(Date.now() / 1000);
  expect(await ofGateway('last_sync_timestamp_seconds')).toBeGreaterThan(values.process_start_time_seconds);
  expect([await ofGateway('up'), await ofGateway('lag_seconds')]).toEqual([1, 0]);
  for (const name of ['status', 'events', 'secrets'])
    expect(values).toHaveProperty([`workqueue_depth{name="${name}"}`]);
});

test('a standby does not count the resources a second time', async () => {
  const standby = await world.startOperator();
  const values = await scrape(standby);
  await standby.stop();
  expect(values['leader_election_master_status{name="apisix-operator-apisix"}']).toBe(0);
  expect(Object.keys(values).filter((series) => /_resources|_certificate|gateway=/.test(series))).toEqual([]);
});

test('an outage of the gateway shows as lag, and ends', async () => {
  world.adminProxy.cut();
  await world.apply(route('late', 'web'));
  await expect.poll(() => ofGateway('up')).toBe(0);
  await expect.poll(() => ofGateway('lag_seconds')).toBeGreaterThan(1);
  expect(await ofGateway('pending_objects')).toBe(1);
  expect((await scrape()).apisix_operator_gateway_errors_total).toBeGreaterThan(0);
  world.adminProxy.restore();
  await expect.poll(async () => [await ofGateway('up'), await ofGateway('lag_seconds')]).toEqual([1, 0]);
});

test('a repair of drift is counted', async () => {
  const { id, create_time, update_time, ...stored } = await world.gateway.admin.find('routes', 'default_good_all');
  await world.gateway.admin.call('PUT', `routes/${id}`, { ...stored, uris: ['/edited'] });
  await expect.poll(scrape).toMatchObject({ 'apisix_operator_drift_repairs_total{type="routes",drift="edited"}': 1 });
});

test('every metric and label that the alerts and the dashboard name is exported', async () => {
  const read = (name: string) => parse(readFileSync(join(CHART, 'files', name), 'utf8'));
  const dashboard = read('dashboard.json');
  const queries: string[] = [
    ...read('alerts.yaml').groups[0].rules.map(({ expr }: any) => expr),
    ...dashboard.panels.flatMap(({ targets }: any) => targets.map(({ expr }: any) => expr)),
  ].filter((query) => !query.includes('apisix_ai_')); // ai-chart.test.ts has those.
  const exported = Object.keys(await scrape());
  for (const query of queries) {
    const selectors = [...query.matchAll(/(\w+)\{(.*?)\}/g)];
    expect(selectors, query).toHaveLength(1);
    const [[, metric, matchers]] = selectors;
    const series = exported.filter((one) => one.split('{')[0] === metric).join();
    expect(series, metric).not.toBe('');
    // Prometheus adds these three.
    const isOurs = (text: string) => !/^(namespace|job|pod)\b/.test(text);
    for (const matcher of matchers.split(',').filter(isOurs)) expect(series).toContain(matcher.replace('!=', '='));
    for (const label of /by \((.*?)\)/.exec(query)?.[1].split(', ').filter(isOurs) ?? [])
      expect(series).toMatch(new RegExp(`[{,]${label}="`));
  }
});

test('docs/metrics.md lists exactly the metrics that exist', async () => {
  const names = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
  const page = readFileSync(join(REPOSITORY, 'docs/metrics.md'), 'utf8');
  expect(names(page, /^\| `([a-z]+_\w+)` /gm)).toEqual(names((await leader.get('/metrics')).text, /^# TYPE (\w+)/gm));
});

test('a series ends with the thing that it describes', async () => {
  await world.api.delete('ApisixTls', 'web');
  await world.api.delete('ApisixRoute', 'bad');
  await expect
    .poll(async () => Object.keys(await scrape()).filter((series) => /_certificate|BackendNotFound/.test(series)))
    .toEqual([]);
});

test('a silent API server shows as staleness', async () => {
  const staleness = async () => (await scrape())['apisix_operator_watch_staleness_seconds{kind="Service"}'];
  await world.deploy('fresh');
  const fresh = await staleness();
  world.cluster.apiServer.freeze();
  await expect.poll(staleness).toBeGreaterThan(fresh + 2);
  world.cluster.apiServer.thaw();
  await world.deploy('fresher');
  await expect.poll(staleness).toBeLessThan(fresh + 2);
});
