import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderOf } from '../../src/cli/testing/cli.ts';
import { consumer, endpoints, resource, route, rule, secret, service } from '../../src/cli/testing/objects.ts';
import { startGateway } from '../cluster/gateway.ts';
import { startFileGateway } from './support/file-gateway.ts';
import {
  eventually,
  makeCertificate,
  needsApisix,
  requestThrough,
  runCli,
  startEcho,
  tlsSecret,
} from './support/index.ts';
import { makeOperator } from './support/operator.ts';

// The commands with no cluster.

async function own<T extends { close(): Promise<unknown> }>(starting: Promise<T>): Promise<T> {
  const part = await starting;
  onTestFinished(async () => void (await part.close()));
  return part;
}

async function backend(): Promise<object[]> {
  const { port } = await own(startEcho({ name: 'web' }));
  return [service('web'), endpoints('web', ['127.0.0.1'], port)];
}

const keyAuth = { authentication: { enable: true, type: 'keyAuth' } };
const answering = (name: string, config: object) => rule(name, { plugins: [{ name: 'response-rewrite', config }] });

test('APISIX starts from what translate prints, and serves it', async (context) => {
  needsApisix(context);
  const certificate = await makeCertificate(['shop.test']);
  // Text that YAML, or APISIX's filling in of variables, could take for something else.
  const texts = ['yes', 'N', '010', '1_0', '1:20', '0x1p4', '1e3', 'inf', '.5', '~', 'null', '2024-01-02', '<<', 'é #'];
  texts.push(`\${{HOME}} "\\"`, 'a\n#END\n', ' a: b\n\tc ');
  const folder = folderOf({
    'all.yaml': [
      ...(await backend()),
      route('shop', rule('open'), rule('private', keyAuth), ...texts.map((body, n) => answering(`t${n}`, { body }))),
      consumer('jo', { value: { key: 'inline' } }),
      consumer('al', { secretRef: { name: 'absent' } }),
      resource('ApisixConsumer', 'di', { credentials: [{ name: 'one', keyAuth: { value: { key: 'named' } } }] }),
      resource('ApisixTls', 'shop', { hosts: ['shop.test'], secret: { name: 'tls' } }),
      resource('ApisixGlobalRule', 'all', { plugins: [{ name: 'request-id' }] }),
      tlsSecret('tls', certificate),
    ],
  });
  const env = { SECRET_DEFAULT_ABSENT_KEY: 'from-env' };

  const masked = await runCli(['translate', '-f', folder]);
  expect(masked.stdout).not.toContain('PRIVATE KEY');
  await expect(startFileGateway(masked.stdout, env)).rejects.toThrow(/can't find environment variable HIDDEN/);

  const { stdout, code } = await runCli(['translate', '-f', folder, '--show-secrets']);
  expect(code).toBe(0);
  const gateway: any = await own(startFileGateway(stdout, env));
  const get = (path: string, headers = {}) =>
    requestThrough(gateway, `https://shop.test${path}`, { headers, ca: certificate.cert });
  const open = await get('/open');
  expect([open.json.pod, open.headers['x-request-id']]).toEqual(['web', expect.any(String)]);
  expect((await get('/private', { apikey: 'wrong' })).status).toBe(401);
  for (const apikey of ['inline', 'from-env', 'named']) expect((await get('/private', { apikey })).status).toBe(200);
  for (const [n, text] of texts.entries()) expect((await get(`/t${n}`)).text).toBe(text);
});

test.for(['standalone', 'module'] as const)(
  'in %s mode, run --from serves a folder and follows it, and diff foretells each change',
  async (mode, context) => {
    const gateway = await own(startGateway({ mode }));
    const env = { APISIX_ADMIN_KEY: gateway.adminKey };
    const folder = folderOf({ 'web.yaml': await backend(), 'a.yaml': [route('a', rule('a'))] });
    const diff = async () => {
      const args = ['diff', '--no-cluster', '-f', folder, '--admin-url', gateway.adminUrl, '-o', 'json'];
      const { stdout, code } = await runCli(args, { env });
      return [code, ...JSON.parse(stdout).gateways[0].changes.map(({ action, type }: any) => `${action} ${type}`)];
    };
    const paths = async () => (await gateway.admin.list('routes')).flatMap(({ uris }) => uris).sort();
    expect(await diff()).toEqual([1, 'create routes', 'create upstreams']);

    const operator = await makeOperator({ adminUrl: gateway.adminUrl, env, args: ['--from', folder] });
    onTestFinished(async () => void (await operator.stop()));
    await operator.start();
    await expect.poll(paths).toEqual(['/a']);
    expect(await diff()).toEqual([0]);

    writeFileSync(join(folder, 'a.yaml'), 'kind: [');
    writeFileSync(join(folder, 'b.json'), JSON.stringify(route('b', rule('b'))));
    await expect.poll(paths).toEqual(['/a', '/b']);
    await expect.poll(() => operator.log()).toContain('a.yaml:1: is not valid YAML');
    rmSync(join(folder, 'a.yaml'));
    await expect.poll(paths).toEqual(['/b']);

    needsApisix(context);
    await eventually(async () => (await requestThrough(gateway, 'http://shop.test/a')).status === 404);
    expect((await requestThrough(gateway, 'http://shop.test/b')).json.pod).toBe('web');
  },
);

test.for(['etcd', 'module'] as const)(
  'in %s mode, validate has the gateway check each plugin, and stores nothing',
  async (mode, context) => {
    needsApisix(context);
    const gateway = await own(startGateway({ mode }));
    const plugins = [
      { name: 'cors' },
      { name: 'limit-count', config: { count: -1, time_window: 1 } },
      { name: 'no-such-plugin' },
      { name: 'ip-restriction', configFrom: [{ path: 'whitelist[0]', secretKeyRef: { name: 's', key: 'ip' } }] },
    ];
    const lacking = [{ name: 'echo', secretRef: 'absent' }, plugins[1]];
    const objects = [
      route('a', rule('good', keyAuth), rule('bad', { plugins }), rule('lacking', { plugins: lacking })),
      resource('ApisixGlobalRule', 'all', { plugins: [plugins[0], plugins[1]] }),
      resource('ApisixConsumer', 'jo', {
        authParameter: { keyAuth: { value: { key: 'a' } } },
        credentials: [{ name: 'b', keyAuth: { value: { key: 'b' } } }],
      }),
      secret('s', { ip: 'hunter2' }),
    ];
    const args = ['validate', '-f', '-', '--admin-url', gateway.adminUrl, '-o', 'json'];
    const input = JSON.stringify(objects, undefined, 2);
    const { stdout, code } = await runCli(args, { input, env: { APISIX_ADMIN_KEY: gateway.adminKey } });
    const refused = JSON.parse(stdout).problems.filter(({ reason }: any) => reason === 'GatewayRejected');
    expect(refused.map(({ field }: any) => field)).toEqual([
      ...['spec.http[1].plugins[1]', 'spec.http[1].plugins[2]', 'spec.http[1].plugins[3]'],
      ...['spec.http[2].plugins[1]', 'spec.plugins[1]'],
    ]);
    expect(input.split('\n')[refused[1].line]).toContain('no-such-plugin');
    expect([code, stdout.includes('hunter2'), await gateway.admin.list('routes')]).toEqual([1, false, []]);

    const wrongKey = await runCli(args, { input, env: { APISIX_ADMIN_KEY: 'wrong' } });
    expect(wrongKey).toMatchObject({ code: 2, stderr: expect.stringContaining('check the admin key') });
  },
);

test('a mistake in the call exits with 2, and names it', async () => {
  const cases: [string[], RegExp][] = [
    [['validat'], /Did you mean validate/],
    [['validate'], /--filename/],
    [['validate', '-f', 'no-such.yaml'], /no-such.yaml: does not exist/],
    [['validate', '-f', '-'], /<stdin>: has no Kubernetes objects/],
    [['diff'], /--admin-url: is required/],
    [['run', '--log-level', 'loud'], /--log-level: must be one of/],
  ];
  for (const [args, message] of cases)
    expect(await runCli(args)).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(await runCli(['version'])).toEqual(await runCli(['--version']));
});
