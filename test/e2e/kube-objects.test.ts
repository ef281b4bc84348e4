import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { EventRecorder } from '../../src/kube/events.ts';
import { CONFIG_MAPS, useApiServer } from '../../src/kube/testing/real-api.ts';
import { inform, recordingLog } from '../../src/kube/testing/recorders.ts';
import { eventually } from '../cluster/eventually.ts';

const real = useApiServer();
const configMap = (namespace: string, name: string, labels = {}) =>
  real.plane.api.apply({ kind: 'ConfigMap', metadata: { namespace, name, labels }, data: { text: 'é 网关' } });
const custom = (kind: string, group = 'example.com', namespaced = true) => ({
  group,
  version: 'v1',
  plural: `${kind.toLowerCase()}s`,
  kind,
  namespaced,
});

describe('lists and watches', () => {
  test('a long list comes in pages', async () => {
    const namespace = await real.namespace();
    for (let batch = 0; batch < 26; batch++) {
      await Promise.all(Array.from({ length: 20 }, (_, index) => configMap(namespace, `c-${batch}-${index}`)));
    }
    const onRequest = vi.fn();
    const objects = await real.client({ onRequest }).list(CONFIG_MAPS, { namespace });
    expect(new Set(objects.map(({ metadata }) => metadata.name)).size).toBe(520);
    expect(onRequest).toHaveBeenCalledTimes(2);
    expect(objects[0]).toMatchObject({ apiVersion: 'v1', kind: 'ConfigMap', data: { text: 'é 网关' } });
    expect(JSON.stringify(objects[0])).not.toContain('managedFields');
  });

  test('an informer follows its selector, and can leave out all but metadata', async () => {
    const namespace = await real.namespace();
    await configMap(namespace, 'listed', { app: 'shop' });
    await configMap(namespace, 'other');
    const selection = { namespace, labelSelector: 'app in (shop)', metadataOnly: true };
    const { calls, objects } = inform({ client: real.client(), resource: CONFIG_MAPS, ...selection });
    await expect.poll(() => calls).toEqual(['set listed', 'synced']);
    await configMap(namespace, 'watched', { app: 'shop' });
    expect(objects.get('listed').data).toBeUndefined();
    await configMap(namespace, 'listed', { app: 'gone' });
    await expect.poll(() => calls.slice(2)).toEqual(['set watched', `delete ${namespace}/listed`]);
    expect(objects.get('watched')).toEqual({ apiVersion: 'v1', kind: 'ConfigMap', metadata: expect.anything() });
  });

  test("a quiet watch resumes from the server's bookmark", async () => {
    const [quiet, busy] = [await real.namespace(), await real.namespace()];
    const client = real.client();
    const watch = vi.spyOn(client, 'watch');
    const { calls, lines } = inform({ client, resource: CONFIG_MAPS, namespace: quiet, watchSeconds: 5 });
    await expect.poll(() => calls).toEqual(['synced']);
    const { resourceVersion } = (await configMap(busy, 'elsewhere')).metadata;
    // The server sends a bookmark only for writes made while the watch is open, so they go on until one has come.
    let edits = 0;
    await eventually(async () => {
      await configMap(busy, 'elsewhere', { edit: `${++edits}` });
      return Number(watch.mock.calls.at(-1)?.[1].resourceVersion) >= Number(resourceVersion);
    });
    expect([calls, lines]).toEqual([['synced'], []]);
  });

  test('after a restart that forgot the history, the differences are reported', async () => {
    const namespace = await real.namespace();
    for (const name of ['changed', 'deleted', 'same']) await configMap(namespace, name);
    const proxy = await real.proxy();
    const client = real.client({ server: proxy.url });
    const { informer, calls } = inform({ client, resource: CONFIG_MAPS, namespace });
    await expect.poll(() => informer.synced).toBe(true);
    calls.length = 0;
    const list = vi.spyOn(client, 'listEach');

    proxy.cut();
    await configMap(namespace, 'changed', { new: 'label' });
    await real.plane.api.delete('ConfigMap', `${namespace}/deleted`);
    await real.plane.etcd.compact();
    await real.plane.apiServer.restart();
    proxy.restore();
    await expect.poll(() => calls).toEqual(['set changed', `delete ${namespace}/deleted`]);
    expect(list).toHaveBeenCalled();
  });
});

describe('a kind that is not installed', () => {
  test.each([
    ['in a new group', custom('Gadget', 'optional.example.com')],
    ['in a known group', custom('Gizmo', 'known.example.com', false), custom('Sibling', 'known.example.com')],
  ])('is empty if optional, then followed as its CRD comes and goes: %s', async (_, resource, sibling?) => {
    if (sibling) await real.install(sibling);
    const client = real.client();
    const { calls, lines } = inform({ client, resource, optional: true });
    await expect.poll(() => calls).toEqual(['synced']);

    await real.install(resource);
    const namespace = resource.namespaced ? 'default' : '';
    await client.create(resource, { metadata: { namespace, name: 'one' } });
    await expect.poll(() => calls).toEqual(['synced', 'set one']);

    await real.plane.api.delete('CustomResourceDefinition', `${resource.plural}.${resource.group}`);
    await expect.poll(() => calls).toEqual(['synced', 'set one', `delete ${namespace}/one`]);
    const said = () =>
      lines.filter(({ msg }) => msg.includes('installed')).map(({ msg }) => msg.match(/ is (no[tw]) /)[1]);
    await expect.poll(said).toEqual(['not', 'now', 'not']);
  });

  test('is never synced if required, and the log names the cure', async () => {
    const resource = custom('Required');
    const { informer, lines } = inform({ client: real.client(), resource });
    await expect
      .poll(() => lines[0]?.error)
      .toBe('Required (example.com/v1) is not installed in the cluster; apply its CRD');
    expect(informer.synced).toBe(false);
    await real.install(resource);
    await expect.poll(() => informer.synced).toBe(true);
  });
});

describe('status', () => {
  const ingresses = {
    group: 'networking.k8s.io',
    version: 'v1',
    plural: 'ingresses',
    kind: 'Ingress',
    namespaced: true,
  };
  const spec = { defaultBackend: { service: { name: 'web', port: { number: 80 } } } };
  const statusOf = (hostname: string) => ({ loadBalancer: { ingress: [{ hostname }] } });

  test.each([custom('Widget'), ingresses])('reaches only the very $kind that it is about', async (resource) => {
    if (resource !== ingresses) await real.install(resource);
    const client = real.client();
    const target = { namespace: await real.namespace(), name: 'one' };
    const stored = async () => (await client.get<any>(resource, target.namespace, 'one')).status;
    const { metadata } = await client.create(resource, { metadata: target, spec });

    await client.patchStatus(resource, metadata, statusOf('first'), () => statusOf('first'));
    expect(await stored()).toEqual(statusOf('first'));
    // By now the caller's copy is out of date.
    await client.patchStatus(resource, metadata, statusOf('second'), () => statusOf('second'));
    expect(await stored()).toEqual(statusOf('second'));

    await real.plane.api.call(
      'DELETE',
      `/apis/${resource.group}/v1/namespaces/${target.namespace}/${resource.plural}/one`,
    );
    await client.patchStatus(resource, metadata, statusOf('deleted'), () => statusOf('deleted'));
    const recreated = await client.create<any>(resource, { metadata: target, spec });
    await client.patchStatus(resource, metadata, statusOf('recreated'), () => statusOf('recreated'));
    expect(await stored()).toEqual(recreated.status);
  });

  test('a status that cannot be stored is an error', async () => {
    const client = real.client();
    const plain = custom('Plain');
    await real.install(plain, {});
    const target = { metadata: { namespace: await real.namespace(), name: 'one' }, spec };
    const patch = async (kind) =>
      client.patchStatus(kind, (await client.create(kind, target)).metadata, statusOf('A B'), () => statusOf('A B'));
    await expect(patch(plain)).rejects.toMatchObject({ status: 404 });
    await expect(patch(ingresses)).rejects.toMatchObject({ status: 422 });
  });
});

describe('events', () => {
  function recorder(token?: string, log = recordingLog().log) {
    const identity = { component: 'apisix-operator', instance: 'one' };
    const started = new EventRecorder({ client: real.client({ token }), log, ...identity, mayWrite: () => true });
    onTestFinished(() => started.stop());
    return started;
  }
  const eventsIn = (namespace: string) => real.plane.api.list('Event', { namespace });

  test('a repeat is counted, across restarts too, and kubectl describe shows it', async () => {
    const namespace = await real.namespace();
    const token = await real.tokenAllowing(namespace, '', 'events', ['create', 'patch']);
    const about = await configMap(namespace, 'settings');
    const counts = async () =>
      Object.fromEntries((await eventsIn(namespace)).map((event) => [event.message, event.count]));

    recorder(token).record(about, 'Warning', 'InvalidSpec', 'the port is wrong');
    await expect.poll(counts).toEqual({ 'the port is wrong': 1 });
    const restarted = recorder(token);
    for (const field of ['port', 'port', 'host'])
      restarted.record(about, 'Warning', 'InvalidSpec', `the ${field} is wrong`);
    await expect.poll(counts).toEqual({ 'the port is wrong': 3, 'the host is wrong': 1 });

    const { stdout } = await real.plane.kubectl(['describe', 'configmap', 'settings', '-n', namespace]);
    expect(stdout).toMatch(/Warning +InvalidSpec +.*\(x3 over .*\) +apisix-operator +the port is wrong/);
  });

  test('an Event in a namespace that is being deleted is dropped, and that is no warning', async () => {
    const [going, staying] = [await real.namespace(), await real.namespace()];
    const about = [await configMap(going, 'one'), await configMap(staying, 'one')];
    await real.plane.api.delete('Namespace', going);
    // Admission learns of the deletion from a watch.
    const create = () =>
      real.plane.api.create({ kind: 'ConfigMap', metadata: { namespace: going, generateName: 'x-' } });
    await eventually.succeeds(() => expect(create()).rejects.toThrow('being terminated'));
    const { log, lines } = recordingLog();
    const events = recorder(undefined, log);
    for (const one of about) events.record(one, 'Normal', 'Synced', 'it is served');
    await expect.poll(() => eventsIn(staying)).toHaveLength(1);
    expect([await eventsIn(going), lines]).toEqual([[], []]);
  });

  test('long names, long messages and cluster-scoped objects get their Events', async () => {
    const namespace = await real.namespace();
    const events = recorder();
    events.record(
      await configMap(namespace, `${'a'.repeat(199)}-${'b'.repeat(53)}`),
      'Normal',
      'Long',
      '🚀'.repeat(5000),
    );
    events.record(await real.plane.api.get('Namespace', namespace), 'Normal', 'Scoped', 'about a namespace');
    await eventually.succeeds(async () => {
      expect(await eventsIn(namespace)).toMatchObject([{ message: `${'🚀'.repeat(255)}...` }]);
      expect(await eventsIn('default')).toContainEqual(expect.objectContaining({ reason: 'Scoped' }));
    });
  });
});
