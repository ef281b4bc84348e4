import { expect, test } from 'vitest';
import type { PlaneSpec } from '../../src/operator/data-plane.ts';
import { consumer, endpoints, manifest, plugin, route } from '../e2e/support/manifests.ts';
import { secret } from '../e2e/support/objects.ts';
import { readState } from './gateway-state.ts';
import { hostsOf, routeKey, scenario, WEB } from './scenario.ts';
import type { Witness } from './witness.ts';

const poll = <T>(read: () => T) => expect.poll(read, { timeout: 20_000 });
const ofClass = (ingressClassName: string, one: any) => ({ ...one, spec: { ...one.spec, ingressClassName } });
const keysIn = async ({ gateway }: Witness) => [...(await readState(gateway)).keys()].sort();
const tenantAt = ({ proxy, gateway }: Witness): PlaneSpec => ({
  installation: 'tenant',
  ingressClass: 'tenant',
  adminUrls: [proxy.url],
  access: { key: () => gateway.adminKey },
  statusAddresses: [],
});
const TENANT_WEB = 'upstreams/tenant_svc_default_web_80';
const tenantRoute = (name: string) => `routes/tenant_ar_default_${name}_main`;

test('a dead data plane hinders no other, and status merges the two', async () => {
  const { rig, sync, held, condition } = await scenario([{ mode: 'standalone' }], { ingressClass: 'apisix-and-all' });
  await sync(route('shop'), ofClass('tenant', route('both')));
  const second = await rig.addGateway({ mode: 'standalone' });
  const both = () => condition('ApisixRoute/default/both');

  second.proxy.silence();
  rig.operator.addPlane(tenantAt(second));
  rig.apply(endpoints('web', ['10.244.200.2']), route('blog'));
  await poll(async () => hostsOf(await held(WEB))).toEqual(['10.244.200.2']);
  await poll(() => condition('ApisixRoute/default/blog')?.status).toBe('True');

  second.proxy.cut();
  await poll(both).toMatchObject({ reason: 'GatewayUnavailable', message: expect.stringContaining(second.proxy.url) });
  expect(await held(routeKey('both'))).toBeDefined();
  expect(condition('ApisixRoute/default/shop').status).toBe('True');

  second.proxy.restore();
  await poll(() => both().status).toBe('True');
  expect(await keysIn(second)).toEqual([tenantRoute('both'), TENANT_WEB]);

  second.proxy.cut();
  rig.apply(ofClass('tenant', route('both', { path: '/new' })));
  await poll(() => both().reason).toBe('GatewayUnavailable');
  await rig.operator.removePlane('tenant');
  await poll(() => both().status).toBe('True');
});

test("two data planes on one APISIX keep each other's objects", async () => {
  const { rig, sync, condition } = await scenario([{ mode: 'etcd' }]);
  const [shared] = rig.witnesses as [Witness];
  const theirs = ofClass('tenant', route('theirs'));
  await sync(route('shop'), theirs);
  rig.operator.addPlane(tenantAt(shared));
  expect(() => rig.operator.addPlane(tenantAt(shared))).toThrow('owner mark tenant');
  const all = [routeKey('shop'), tenantRoute('theirs'), WEB, TENANT_WEB];
  await poll(() => keysIn(shared)).toEqual(all);
  await poll(() => condition('ApisixRoute/default/theirs')?.status).toBe('True');

  // A new leader reads the gateway afresh, and so meets the other plane's objects.
  await rig.operator.leadership.deposed();
  rig.operator.leadership.elected();
  await rig.idle();
  expect(await keysIn(shared)).toEqual(all);

  rig.remove(route('shop'));
  await poll(() => keysIn(shared)).toEqual([tenantRoute('theirs'), TENANT_WEB]);
  await rig.operator.removePlane('tenant');
  await poll(() => condition('ApisixRoute/default/theirs')).toBeUndefined();
  expect(await keysIn(shared)).toEqual([tenantRoute('theirs'), TENANT_WEB]);
});

test("nothing without a class, or of the flags' class, reaches a tenant, not by reference either", async () => {
  const { rig, sync, held, condition } = await scenario([{ mode: 'standalone' }]);
  const plugins = [plugin('csrf', {}, { secretRef: 'csrf' })];
  await sync(
    secret('csrf', { key: 'one' }),
    consumer('ann', { value: { key: 'private' } }),
    ofClass('apisix', route('shop', { plugins })),
    manifest('ApisixUpstream', 'web', { spec: { retries: 7 } }),
    manifest('ApisixPluginConfig', 'ours', { spec: { plugins: [plugin('csrf', { key: 'private' })] } }),
    ofClass('tenant', route('theirs', { plugins })),
    ofClass('tenant', route('prying', { plugin_config_name: 'ours' })),
  );
  const second = await rig.addGateway({ mode: 'standalone' });
  rig.operator.addPlane({ ...tenantAt(second), ingressClass: 'apisix-and-all' });
  await poll(() => condition('ApisixRoute/default/prying')?.reason).toBe('ReferenceNotFound');
  await rig.idle();
  expect(await keysIn(second)).toEqual([tenantRoute('prying'), tenantRoute('theirs'), TENANT_WEB]);
  expect([(await held(WEB)).retries, (await held(TENANT_WEB, 1)).retries]).toEqual([7, undefined]);

  // The Secret is still followed for one plane after the other has let go of it.
  await rig.operator.removePlane('tenant');
  rig.apply(secret('csrf', { key: 'two' }));
  await poll(async () => (await held(routeKey('shop'))).plugins.csrf.key).toBe('two');
});
