import { expect, test } from 'vitest';
import { useGatewayWorld } from './support/gateway-api.ts';
import { makeCa, makeCertificate, needsApisix, runCli, tlsSecret } from './support/index.ts';

const world = useGatewayWorld({ channel: 'standard' });
const ca = makeCa();

test('every resource is Ready, and `status` says so', async () => {
  await world.api.create(tlsSecret('edge-tls', await makeCertificate(['shop.example.com'], { ca: await ca })));
  await world.deploy('echo');
  await world.kubectl('apply', '-f', 'examples/gateway-api');
  await world.programmed('edge');
  for (const name of ['shop', 'to-https', 'api', 'orders'])
    await world.parentCondition('HTTPRoute', name, { type: 'Accepted', status: 'True' });
  await world.parentCondition('TCPRoute', 'raw', { type: 'Accepted', status: 'True' });
  await world.ready('Consumer', 'tom');
  const env = { KUBECONFIG: world.cluster.kubeconfig };
  const { stdout } = await runCli(['status', '--gateway-api', '--all', '-o', 'json'], { env });
  const { resources } = JSON.parse(stdout);
  expect(resources.filter(({ ready, message }: any) => !ready || message.includes('Warning'))).toEqual([]);
  const kinds = ['Consumer', 'Gateway', 'GatewayClass', 'HTTPRoute', 'PluginConfig', 'TCPRoute'];
  expect([...new Set(resources.map(({ kind }: any) => kind))].sort()).toEqual(kinds);
});

test('each does what its comment says', async (context) => {
  needsApisix(context);
  const edge = await world.programmed('edge');
  await edge.answers(200, 'https://shop.example.com/', { ca: (await ca).cert });
  expect((await edge.answers(301, 'http://shop.example.com/a')).headers.location).toBe('https://shop.example.com/a');

  const api = 'http://api.example.com/v1/cart';
  expect((await edge.answers(200, api, { headers: { 'x-tier': 'gold' } })).json.url).toBe('/cart');
  await edge.answers(404, api, { headers: { 'x-tier': 'golden' } });

  await edge.answers(200, 'http://orders.example.com/', { headers: { apikey: 'toms-key' } });
  await edge.answers(401, 'http://orders.example.com/', { headers: { apikey: 'another' } });

  expect((await edge.answers(200, 'http://any.test:9000/raw')).json.url).toBe('/raw');
});
