import { describe, expect, test } from 'vitest';
import { ingress } from '../../src/translate/ingress/testing/ingress.ts';
import { resource, route } from '../../src/translate/testing/objects.ts';
import { GATEWAY_MODES } from '../cluster/gateway.ts';
import { eventually, needsApisix, runCli, useWorld } from './support/index.ts';
import { underTraffic } from './support/steady-traffic.ts';

const AUTH_URL = 'nginx.ingress.kubernetes.io/auth-url';
const match = (path: string) => ({ hosts: ['shop.test'], paths: [path] });
const consumer = (name: string) =>
  resource('ApisixConsumer', name, { authParameter: { keyAuth: { value: { key: name } } } });
const globalRule = (name: string, config: object) =>
  resource('ApisixGlobalRule', name, { plugins: [{ name, enable: true, config }] });

describe.for(GATEWAY_MODES)('in %s mode', (mode) => {
  const world = useWorld({ gateway: { mode } });
  const cliOf =
    (ingressClass: string) =>
    (...args: string[]) =>
      runCli([...args, '--ingress-class', ingressClass, '--admin-url', world.adminProxy.url], {
        env: { KUBECONFIG: world.cluster.kubeconfig, APISIX_ADMIN_KEY: world.gateway.adminKey },
      });
  const cli = cliOf('public');
  const status = async (path: string, apikey?: string) =>
    (await world.request(`http://shop.test${path}`, { headers: apikey ? { apikey } : {} })).status;

  test("another controller's auth annotation closes an Ingress until ours does the job", async (context) => {
    await world.deploy('web');
    needsApisix(context);
    const annotated = (annotations: object) => ingress('wiki', { metadata: { annotations } });
    await world.apply(annotated({}));
    await world.answers(200, 'http://wiki.test/');
    await world.apply(annotated({ [AUTH_URL]: 'http://sso.test/' }));
    await world.answers(503, 'http://wiki.test/');
    await eventually(async () => JSON.stringify(await world.events('Ingress', 'wiki')).includes(AUTH_URL));
    await world.apply(annotated({ [AUTH_URL]: 'http://sso.test/', 'k8s.apisix.apache.org/auth-type': 'keyAuth' }));
    await world.answers(401, 'http://wiki.test/');
    await world.kubectl('delete', 'ingress', 'wiki');
  });

  test('a renamed installation is reported, and adopted with nothing open on the way', async (context) => {
    needsApisix(context);
    await world.apply(
      route('open', { match: match('/*') }),
      route('admin', { match: match('/admin/*'), authentication: { enable: true, type: 'keyAuth' } }),
      ...[consumer('jo'), consumer('fired'), globalRule('uri-blocker', { block_rules: ['^/secret'] })],
    );
    await world.answers(403, 'http://shop.test/secret');
    for (const key of ['jo', 'fired']) await eventually(async () => (await status('/admin/a', key)) === 200);
    await world.ready('ApisixRoute', 'admin');
    await world.operator.stop('SIGTERM');
    await world.kubectl('delete', 'apisixconsumer', 'fired');
    const operator = await world.startOperator({ args: ['--ingress-class', 'public', '--resync-interval', '2s'] });
    const series = /apisix_operator_other_installation_objects\{installation="apisix",abandoned="true"\} [1-9]/;
    const isReported = async () => series.test((await operator.get('/metrics')).text);
    await eventually(isReported);
    await eventually(() => world.gateway.admin.find('routes', 'public_ar_default_open_main'));
    expect(await cli('diff')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('apisix-operator retire apisix'),
    });
    expect((await cli('diff', '--shares-gateway-with', 'apisix')).code).toBe(0);
    expect(await cli('retire', 'apisix')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('- consumers/default_fired'),
    });
    expect(await status('/admin/a', 'fired')).toBe(200);
    expect(operator.records().filter(({ msg }) => msg.includes('seems abandoned'))).toHaveLength(1);

    const requests = [['/'], ['/admin/a', 'jo'], ['/admin/a'], ['/secret']] as [string, string?][];
    let turn = 0;
    const sample = async () => {
      const request = requests[turn++ % requests.length];
      return `${request.join(' ')} ${await status(...request)}`;
    };
    // A guard answers while the global plugin changes hands.
    const isGuarded = (outcome: string) => outcome.endsWith(' 503');
    const expected = ['/ 200', '/admin/a 401', '/admin/a jo 200', '/secret 403'];
    const seen = await underTraffic(sample, async () =>
      expect(await cli('retire', 'apisix', '--yes')).toMatchObject({ code: 0, stderr: '' }),
    );
    expect(
      Object.keys(seen)
        .filter((one) => !isGuarded(one))
        .sort(),
    ).toEqual(expected);
    await world.answers(403, 'http://shop.test/secret');
    await eventually(async () => (await status('/admin/a', 'fired')) === 401);
    await world.ready('ApisixConsumer', 'jo');
    await eventually(async () => !(await isReported()));
    expect(await cli('diff')).toMatchObject({ code: 0, stdout: expect.not.stringContaining('installation') });

    // Back again, with no global plugin to hand over.
    await world.kubectl('delete', 'apisixglobalrule', 'uri-blocker');
    await world.answers(200, 'http://shop.test/secret');
    await operator.stop();
    await world.startOperator();
    for (const name of ['open', 'admin'])
      await eventually(() => world.gateway.admin.find('routes', `apisix_ar_default_${name}_main`));
    const back = await underTraffic(sample, async () =>
      expect(await cliOf('apisix')('retire', 'public', '--yes')).toMatchObject({ code: 0, stderr: '' }),
    );
    expect(Object.keys(back).sort()).toEqual([...expected.slice(0, 3), '/secret 200']);
  }, 180_000);
});
