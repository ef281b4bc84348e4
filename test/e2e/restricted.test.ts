import { beforeAll, beforeEach, expect, test } from 'vitest';
import { resource, route } from '../../src/translate/testing/objects.ts';
import { eventually, makeCertificate, needsApisix, tlsSecret, useWorld } from './support/index.ts';
import { expectRouting, ingress, namespace, told } from './support/ingress.ts';
import { installReferenceGrants, referenceGrant } from './support/reference-grant.ts';

// The operator's namespace is default. The tenant wants what the namespace private has.
const world = useWorld({ operator: false });
const hosted = (name: string, rule: object) =>
  route(`tenant/${name}`, { match: { hosts: [`${name}.test`], paths: ['/*'] }, ...rule });
const LUA = { name: 'serverless-pre-function', config: { functions: ['return function() ngx.exit(418) end'] } };
const BROKEN = { plugins: [{ name: 'cors', secretRef: 'absent' }] };

async function grant(kind: string, to: string): Promise<() => Promise<unknown>> {
  await world.api.apply(referenceGrant('private/grant', { kind, namespace: 'tenant' }, { kind: to }));
  return () => world.api.delete('ReferenceGrant', 'private/grant');
}

beforeAll(async () => {
  await installReferenceGrants(world);
  for (const name of ['tenant', 'private']) await world.api.apply(namespace(name));
  await Promise.all([world.deploy('web', { namespace: 'tenant' }), world.deploy('db', { namespace: 'private' })]);
});
beforeEach(needsApisix);

test('turning restricted mode on stops code that ran before, even behind a broken edit', async () => {
  const open = await world.startOperator();
  await world.apply(hosted('code', { plugins: [LUA] }), hosted('hidden', { plugins: [LUA] }), hosted('plain', {}));
  await expectRouting(world, { 'http://code.test/': 418, 'http://hidden.test/': 418 });
  await world.apply(hosted('hidden', BROKEN));
  await world.notReady('ApisixRoute', 'tenant/hidden', 'SecretNotFound');
  await expectRouting(world, { 'http://hidden.test/': 418 });

  await open.stop('SIGTERM');
  await world.startOperator({ args: ['--restricted'] });
  await expectRouting(world, { 'http://code.test/': 503, 'http://hidden.test/': 503, 'http://plain.test/': 'web' });
  expect((await world.notReady('ApisixRoute', 'tenant/code', 'NotPermitted')).message).toContain('runs code');
});

test("filter_func and the gateway's environment are refused", async () => {
  const match = { hosts: ['filter.test'], paths: ['/*'], filter_func: 'function() return true end' };
  const annotations = { 'enable-response-rewrite': 'true', 'response-rewrite-body': '$env://HOME' };
  await world.apply(hosted('filter', { match }), ingress('tenant/env', { annotations }));
  await world.notReady('ApisixRoute', 'tenant/filter', 'NotPermitted');
  expect(await told(world, 'tenant/env', 'NotPermitted')).toContain('$env://');
  await expectRouting(world, { 'http://filter.test/': 503, 'http://env.test/': 503 });
});

test("a global rule counts only in the operator's namespace", async () => {
  const marking = (id: string) =>
    resource('ApisixGlobalRule', id, { plugins: [{ name: 'response-rewrite', config: { headers: { 'x-by': id } } }] });
  await world.api.apply(marking('tenant/all'));
  await world.notReady('ApisixGlobalRule', 'tenant/all', 'NotPermitted');
  expect(await world.gateway.admin.list('global_rules')).toEqual([]);
  await world.api.apply(marking('default/all'));
  await expect.poll(async () => (await world.request('http://plain.test/')).headers['x-by']).toBe('default/all');
});

test("another namespace's Service is reached, by annotation or by name, only while a grant stands", async () => {
  const externalName = 'db.private.svc.cluster.local';
  await world.apply(
    resource('Service', 'tenant/alias', { type: 'ExternalName', externalName }),
    ingress('tenant/by-name', { paths: ['Prefix / alias'] }),
    ingress('tenant/by-annotation', { paths: ['Prefix / db'], annotations: { 'svc-namespace': 'private' } }),
    ingress('tenant/by-plugin', { annotations: { 'auth-uri': `http://${externalName}/` } }),
  );
  const refused = { 'http://by-name.test/': 503, 'http://by-annotation.test/': 503, 'http://by-plugin.test/': 503 };
  for (const name of ['by-name', 'by-annotation', 'by-plugin']) {
    expect(await told(world, `tenant/${name}`, 'RefNotPermitted')).toContain('Service private/db');
  }
  await expectRouting(world, refused);
  const revoke = await grant('Ingress', 'Service');
  await expectRouting(world, {
    'http://by-name.test/': 'db',
    'http://by-annotation.test/': 'db',
    'http://by-plugin.test/': 'web',
  });
  await revoke();
  await expectRouting(world, refused);
});

test('an earlier version stops serving when its grant is taken away, even while the operator is down', async () => {
  const backends = [{ serviceName: 'db', servicePort: 80, namespace: 'private' }];
  const revoke = await grant('ApisixRoute', 'Service');
  await world.api.apply(hosted('earlier', { backends }));
  await world.ready('ApisixRoute', 'tenant/earlier');
  await world.api.apply(hosted('earlier', { backends, ...BROKEN }));
  await world.notReady('ApisixRoute', 'tenant/earlier', 'SecretNotFound');
  await expectRouting(world, { 'http://earlier.test/': 'db' });

  await world.operator.stop('SIGTERM');
  await world.api.apply(hosted('earlier', BROKEN));
  await revoke();
  await world.operator.start();
  await expectRouting(world, { 'http://earlier.test/': 503 });
});

test("another namespace's certificate is served only while a grant stands", async () => {
  const spec = { hosts: ['plain.test'], secret: { name: 'tls', namespace: 'private' } };
  await world.apply(
    tlsSecret('tls', await makeCertificate(['plain.test']), 'private'),
    resource('ApisixTls', 'tenant/tls', spec),
  );
  await world.notReady('ApisixTls', 'tenant/tls', 'RefNotPermitted');
  await expect(world.request('https://plain.test/')).rejects.toThrow();
  const revoke = await grant('ApisixTls', 'Secret');
  await world.answers(200, 'https://plain.test/');
  await revoke();
  await eventually.succeeds(() => expect(world.request('https://plain.test/')).rejects.toThrow());
});

test("a tenant's consumer cannot lift another namespace's access list", async () => {
  const only = (user: string) => ({ name: 'consumer-restriction', config: { whitelist: [user] } });
  const consumer = (id: string, plugins: object[]) =>
    resource('ApisixConsumer', id, { authParameter: { keyAuth: { value: { key: id } } }, plugins });
  const as = (apikey: string) => ({ headers: { apikey } });
  await world.apply(
    consumer('private/owner', []),
    consumer('tenant/guest', []),
    route('private/closed', {
      match: { hosts: ['closed.test'], paths: ['/*'] },
      backends: [{ serviceName: 'db', servicePort: 80 }],
      plugins: [{ name: 'key-auth' }, only('private_owner')],
    }),
  );
  await world.answers(200, 'http://closed.test/', as('private/owner'));
  await world.answers(403, 'http://closed.test/', as('tenant/guest'));
  await world.api.apply(consumer('tenant/guest', [only('tenant_guest')]));
  await world.notReady('ApisixConsumer', 'tenant/guest', 'NotPermitted');
  await world.answers(401, 'http://closed.test/', as('tenant/guest'));
});
