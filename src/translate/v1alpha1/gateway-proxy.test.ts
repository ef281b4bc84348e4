import { describe, expect, test } from 'vitest';
import { CONTROLLER, gatewayClass } from '../testing/gateway-api.ts';
import { gatewayProxy, proxiedClass, proxiedGateway, proxyScene } from '../testing/gateway-proxy.ts';
import { app, resource, secret } from '../testing/objects.ts';
import { isGuard, Scene } from '../testing/scene.ts';

const PROXY = 'GatewayProxy/default/own';
const global = { plugins: [{ name: 'prometheus', enabled: true }] };
const consumer = (name: string, ingressClassName?: string) =>
  resource('ApisixConsumer', name, { ingressClassName, authParameter: { keyAuth: { value: { key: name } } } });

describe('who gets to its APISIX', () => {
  test('resources of the classes that name it, and never those of no class or of the flags', async () => {
    const scene = await proxyScene([
      [proxiedClass('team'), proxiedClass('apisix'), proxiedClass('theirs', 'example.com/other')],
      [consumer('team', 'team'), consumer('flags', 'apisix'), consumer('theirs', 'theirs'), consumer('none')],
    ]);
    expect(scene.list('consumers').map(({ id }) => id)).toEqual(['default_team']);
    await scene.delete('IngressClass//team');
    expect(scene.held.size).toBe(0);
  });

  test('its plugins, only while something of ours names it', async () => {
    const scene = await proxyScene([gatewayProxy(undefined, global), proxiedClass('theirs', 'example.com/other')]);
    expect(scene.held.size).toBe(0);
    await scene.apply(proxiedGateway());
    expect(scene.list('global_rules')).toHaveLength(1);
    await scene.apply(gatewayClass('apisix', 'example.com/other'));
    expect(scene.held.size).toBe(0);
  });

  test('the routes of each Gateway that names it, which leave with that Gateway alone', async () => {
    const tcp = [{ name: 'tcp', port: 9100, protocol: 'TCP' }];
    const parentRefs = [{ name: 'edge' }, { name: 'second' }];
    const scene = await proxyScene([
      [app('web'), proxiedGateway(tcp), proxiedGateway(tcp, {}, 'second')],
      resource('TCPRoute', 'both', { parentRefs, rules: [{ backendRefs: [{ name: 'web', port: 80 }] }] }),
    ]);
    expect(scene.problems()).toEqual([]);
    await scene.delete('Gateway/default/edge');
    expect(scene.list('stream_routes')).toHaveLength(1);
    await scene.delete('Gateway/default/second');
    expect(scene.held.size).toBe(0);
  });
});

describe('where the operator may send its key', () => {
  const fromSecret = { type: 'AdminKey', adminKey: { valueFrom: { secretKeyRef: { name: 'admin', key: 'key' } } } };
  const alias = resource('Service', 'alias', { type: 'ExternalName', externalName: 'admin.test' });
  const problemsOf = async (controlPlane: object, options: object = {}) => {
    const inputs = [app('web'), alias, secret('admin', { key: 'one\ntwo' }), proxiedGateway()];
    return (await proxyScene([inputs, gatewayProxy(controlPlane)], options)).problems(PROXY);
  };

  test.each([[{ endpoints: ['http://admin.test'] }], [{ service: { name: 'alias' } }]])(
    "to %j, in restricted mode only from the operator's namespace",
    async (controlPlane) => {
      expect(await problemsOf(controlPlane)).toEqual([]);
      expect(await problemsOf(controlPlane, { restricted: true, namespace: 'default' })).toEqual([]);
      expect(await problemsOf(controlPlane, { restricted: true })).toEqual([expect.stringMatching(/^NotPermitted/)]);
    },
  );

  test("to the pods of a Service in a tenant's own namespace", async () => {
    expect(await problemsOf({ service: { name: 'web', port: 80 } }, { restricted: true })).toEqual([]);
  });

  test.each([
    [{ endpoints: ['admin.test:9180'] }, /endpoints\[0\]: must be a URL/],
    [{ endpoints: ['http://admin.test/?'] }, /endpoints\[0\]: must be a URL/],
    [{ endpoints: ['http://admin.test'], service: { name: 'web' } }, /either endpoints or service/],
    [{ service: { name: 'web', port: 81 } }, /has no port 81/],
    [{ service: { name: 'web', namespace: 'other' } }, /service.namespace: is not a known field/],
    [{ service: { name: 'web' }, auth: fromSecret }, /^InvalidSecret .*must be one line/],
  ])('nowhere for %j', async (controlPlane, problem) => {
    expect(await problemsOf(controlPlane)).toEqual([expect.stringMatching(problem)]);
  });

  test('and its Gateway is told why not', async () => {
    const scene = await proxyScene([proxiedGateway()]);
    await scene.delete(PROXY);
    expect(scene.engine.reports.get('Gateway/default/edge')?.verdict?.refusal).toEqual({
      reason: 'InvalidParameters',
      message: expect.stringContaining('GatewayProxy default/own does not exist'),
    });
  });
});

describe('restricted mode', () => {
  const code = [{ name: 'serverless-pre-function', config: { functions: ['return function() end'] } }];

  test('closes a rule whose PluginConfig runs code', async () => {
    const extensionRef = { group: 'apisix.apache.org', kind: 'PluginConfig', name: 'code' };
    const rules = [{ filters: [{ type: 'ExtensionRef', extensionRef }], backendRefs: [{ name: 'web', port: 80 }] }];
    const inputs = [
      [app('web'), proxiedGateway(), resource('PluginConfig', 'code', { plugins: code })],
      resource('HTTPRoute', 'web', { parentRefs: [{ name: 'edge' }], rules }),
    ];
    const pluginsWith = async (restricted: boolean) =>
      (await proxyScene(inputs, { restricted })).list('routes').map(({ plugins }) => Object.keys(plugins));
    expect(await pluginsWith(false)).toEqual([['serverless-pre-function']]);
    expect(await pluginsWith(true)).toEqual([['fault-injection']]);
  });

  test("takes a Consumer for another namespace's Gateway only by a grant, and none of its overrides", async () => {
    const spec = {
      gatewayRef: { name: 'edge', namespace: 'default' },
      credentials: [{ type: 'key-auth', config: { key: 'k' } }],
    };
    const scene = await proxyScene([proxiedGateway(), resource('Consumer', 'team/tom', spec)], { restricted: true });
    expect(scene.held.size).toBe(0);
    await scene.apply(
      resource('ReferenceGrant', 'team', {
        from: [{ group: 'apisix.apache.org', kind: 'Consumer', namespace: 'team' }],
        to: [{ group: 'gateway.networking.k8s.io', kind: 'Gateway' }],
      }),
    );
    expect([scene.list('credentials').length, scene.problems('Consumer/team/tom')]).toEqual([1, []]);
    await scene.apply(resource('Consumer', 'team/tom', { ...spec, plugins: [{ name: 'ip-restriction' }] }));
    expect(scene.problems('Consumer/team/tom')).toEqual([
      expect.stringMatching(/^NotPermitted .*overrides other namespaces/),
    ]);
  });
});

test('a policy that would narrow an Ingress closes it while it is not valid, and only with Gateway API on', async () => {
  const backend = { service: { name: 'web', port: { number: 80 } } };
  const rules = [{ host: 'a.test', http: { paths: [{ path: '/', pathType: 'Prefix', backend }] } }];
  const targetRefs = [{ group: 'networking.k8s.io', kind: 'Ingress', name: 'site' }];
  const guardsWith = async (controllerName: string | undefined, spec: object) => {
    const scene = new Scene({ controllerName });
    await scene.apply(app('web'), resource('Ingress', 'site', { ingressClassName: 'apisix', rules }));
    await scene.apply(resource('HTTPRoutePolicy', 'site', { targetRefs, ...spec }));
    return scene.list('routes').map(isGuard);
  };
  expect(await guardsWith(CONTROLLER, { vars: [['uri', '~~', '(']] })).toEqual([true]);
  expect(await guardsWith(CONTROLLER, { priority: 2 ** 40 })).toEqual([false]);
  expect(await guardsWith(undefined, { vars: [['uri', '~~', '(']] })).toEqual([false]);
});
