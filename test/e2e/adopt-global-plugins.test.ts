import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { Gateway } from '../cluster/gateway.ts';
import { acceptedWrites } from '../model/audit.ts';
import { effectOf, readState, type State, TYPES } from '../model/gateway-state.ts';
import { GoController, idOf, seed } from './support/go-controller.ts';
import { AdminProxy, needsApisix, requestThrough, runCli, useWorld } from './support/index.ts';
import { executableIn, lastRelease, WHY_NO_RELEASE } from './support/last-release.ts';
import { manifest, plugin, route } from './support/manifests.ts';
import { underTraffic } from './support/steady-traffic.ts';

const world = useWorld({ gateway: false, operator: false });
let address: string;

beforeAll(async () => {
  address = (await world.deploy('web'))[0]?.address ?? '';
  await world.apply(route('shop'));
});
// The stand-in refuses no plugin's config.
beforeEach(needsApisix);

const [BLOCKER, HEADER, LIMIT] = ['uri-blocker', 'request-id', 'client-control'];
const blocks = (rejected_code: number) => ({ block_rules: ['^/admin'], rejected_code });
const THEIRS = { [BLOCKER]: blocks(403), [HEADER]: { header_name: 'x-0' }, [LIMIT]: { max_body_size: 9 } };
const ours = (name: string) => `global_rules/apisix-operator_apisix_${name}`;
const globalRule = (...plugins: object[]) => manifest('ApisixGlobalRule', 'all', { spec: { plugins } });
const header = (version: number) => plugin(HEADER, { header_name: `x-${version}` });
const rulesIn = (state: State) => [...state].filter(([key]) => key.startsWith('global_rules/'));
const holdersOf = (state: State, name: string) =>
  rulesIn(state).flatMap(([key, { plugins }]) => (plugins[name] ? key : []));

describe.each([
  { line: '1.8', mode: 'etcd', at: '10.244.200.1' },
  { line: '1.8', mode: 'standalone', at: '10.244.200.2' },
  { line: '2.x', mode: 'standalone', at: '10.244.200.3' },
  { line: '1.8', mode: 'module', at: '10.244.200.4' },
] as const)('global plugins that $line wrote, in $mode mode', ({ line, mode, at }) => {
  let gateway: Gateway;
  let proxy: AdminProxy;
  const home = (name: string) => `global_rules/${line === '1.8' ? idOf('default_all') : name}`;
  const stored = async () => Object.fromEntries(rulesIn(await readState(gateway)));
  const configOf = async (name: string) => (await stored())[home(name)]?.plugins[name];
  const statusOf = async (path: string) => (await requestThrough(gateway, `http://shop.test${path}`)).status;
  const start = (args: string[] = [], executable?: string) =>
    world.startOperator({
      adminUrl: proxy.url,
      args: [...args, '--resync-interval=2s'],
      ...(executable && { executable }),
    });
  const stop = () => world.operators.at(-1)?.stop('SIGTERM');

  async function diff(...args: string[]): Promise<any> {
    const env = { KUBECONFIG: world.cluster.kubeconfig, APISIX_ADMIN_KEY: gateway.adminKey };
    const { stdout } = await runCli(['diff', '--admin-url', gateway.adminUrl, '-o', 'json', ...args], { env });
    const { changes, leftovers } = JSON.parse(stdout).gateways[0];
    const globals = changes.filter(({ type }: any) => type === 'global_rules');
    return { changes: globals.map(({ action, type, id }: any) => `${action} ${type}/${id}`).sort(), leftovers };
  }

  /** Checks that the work fails no request, opens none, and leaves each plugin in its one rule after every write. */
  async function keeping(names: string[], work: () => Promise<unknown>): Promise<void> {
    proxy.forget();
    const state = await readState(gateway);
    const document = mode !== 'etcd' ? (await gateway.admin.call('GET', 'configs')).json : {};
    const versions = new Map(TYPES.map((type) => [type, document[`${type}_conf_version`]]));
    const sample = async () => `${await statusOf('/')} ${[403, 410].includes(await statusOf('/admin'))}`;
    expect(Object.keys(await underTraffic(sample, work))).toEqual(['200 true']);
    for (const call of acceptedWrites(proxy.calls)) {
      for (const [key, body] of effectOf(state, versions, call)) body ? state.set(key, body) : state.delete(key);
      for (const name of names) expect(holdersOf(state, name)).toEqual([home(name)]);
    }
  }

  beforeAll(async () => {
    gateway = await world.startGateway({ mode, stream: true, address: at });
    proxy = world.own(await AdminProxy.start(gateway.adminUrl));
    const go = new GoController(line, address);
    go.route('shop');
    go.globalRule('all', THEIRS);
    await seed(gateway, go.objects);
    return async () => {
      await stop();
      await gateway.close();
    };
  });

  test('diff --adopt shows the writes that will be made', async () => {
    await world.apply(globalRule(plugin(BLOCKER, blocks(403)), header(1)));
    expect(await diff('--adopt')).toEqual({
      changes: [`create ${ours(HEADER)}`, `create ${ours(BLOCKER)}`, `update ${home(HEADER)}`],
      leftovers: [home(LIMIT)],
    });
    expect((await diff()).changes).toEqual([]);
  });

  test('one that the gateway refuses stays as it is, and the one beside it is taken over', async () => {
    await world.apply(globalRule(plugin(BLOCKER, blocks(1)), header(1)));
    await expect.poll(() => statusOf('/admin')).toBe(403);
    await keeping([BLOCKER, HEADER, LIMIT], async () => {
      await start(['--adopt']);
      await world.notReady('ApisixGlobalRule', 'all', 'GatewayRejected');
      await expect.poll(async () => (await stored())[ours(HEADER)]).toEqual({ plugins: {} });
    });
    expect(await configOf(HEADER)).toEqual({ header_name: 'x-1' });
    expect(await configOf(BLOCKER)).toEqual(blocks(403));
    expect(await stored()).not.toHaveProperty([ours(BLOCKER)]);
  });

  test('edits that come together all arrive, and a refused one holds up no other', () =>
    keeping([BLOCKER, HEADER, LIMIT], async () => {
      await world.apply(globalRule(plugin(BLOCKER, blocks(410)), header(2), plugin(LIMIT, THEIRS[LIMIT])));
      await world.ready('ApisixGlobalRule', 'all');
      await expect.poll(() => statusOf('/admin')).toBe(410);
      await expect.poll(() => configOf(HEADER)).toEqual({ header_name: 'x-2' });
      await expect.poll(() => world.operators.at(-1)?.log()).toContain('the takeover is complete');

      await world.apply(globalRule(plugin(BLOCKER, blocks(1)), header(3), plugin(LIMIT, THEIRS[LIMIT])));
      await world.notReady('ApisixGlobalRule', 'all', 'GatewayRejected');
      await expect.poll(() => configOf(HEADER)).toEqual({ header_name: 'x-3' });
      expect(await configOf(BLOCKER)).toEqual(blocks(410));
    }));

  test('after a restart without --adopt they are still ours to keep, edit and remove', async () => {
    await keeping([BLOCKER, HEADER], async () => {
      await stop();
      await world.apply(globalRule(plugin(BLOCKER, blocks(1)), header(4)));
      await start();
      await expect.poll(() => configOf(HEADER)).toEqual({ header_name: 'x-4' });
      await expect.poll(stored).not.toHaveProperty([ours(LIMIT)]);
      await world.apply(globalRule(plugin(BLOCKER, blocks(403)), header(4)));
      await world.ready('ApisixGlobalRule', 'all');
      await expect.poll(() => statusOf('/admin')).toBe(403);
    });
    expect(holdersOf(await readState(gateway), LIMIT)).toEqual([]);
    expect((await diff()).changes).toEqual([]);
  });

  test('the last release leaves them on, and --adopt takes them again', async ({ skip }) => {
    if (WHY_NO_RELEASE) skip(WHY_NO_RELEASE);
    const released = executableIn(await lastRelease());
    await keeping([BLOCKER, HEADER], async () => {
      await stop();
      await start([], released);
      await world.notReady('ApisixGlobalRule', 'all', 'Conflict');
      await stop();
      await start(['--adopt']);
      await world.ready('ApisixGlobalRule', 'all');
    });
  });

  test('their rule goes with its last plugin', async () => {
    await keeping([BLOCKER], async () => {
      await world.apply(globalRule(plugin(BLOCKER, blocks(403))));
      await expect.poll(stored).toEqual({
        [home(BLOCKER)]: { plugins: { [BLOCKER]: blocks(403) } },
        [ours(BLOCKER)]: { plugins: {} },
      });
    });
    await world.kubectl('delete', 'apisixglobalrule', 'all');
    await expect.poll(stored).toEqual({});
    await expect.poll(() => statusOf('/admin')).toBe(200);
  });

  test('an emptied gateway gets them in rules of our own', async () => {
    await stop();
    const go = new GoController(line, address);
    go.globalRule('all', { [BLOCKER]: blocks(403) });
    await (gateway.etcd?.empty() ?? gateway.restart());
    await seed(gateway, go.objects);
    await world.apply(globalRule(plugin(BLOCKER, blocks(403))));
    await start(['--adopt']);
    await expect.poll(async () => (await stored())[ours(BLOCKER)]).toEqual({ plugins: {} });
    await (gateway.etcd?.empty() ?? gateway.restart());
    await expect.poll(stored).toEqual({ [ours(BLOCKER)]: { plugins: { [BLOCKER]: blocks(403) } } });
  });
});
