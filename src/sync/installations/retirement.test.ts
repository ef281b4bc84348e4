import { expect, test } from 'vitest';
import { MemoryClient } from '../../apisix/memory-client.ts';
import { standingsIn } from '../../engine/standing.ts';
import { app, resource, route, WEB } from '../../translate/testing/objects.ts';
import { type Input, Scene } from '../../translate/testing/scene.ts';
import { LiveState } from '../live-state.ts';
import { versionOf } from '../version.ts';
import { byInstallation, judge } from './installations.ts';
import { Retirer } from './retire.ts';
import { planRetirement } from './retirement.ts';

const plugin = (name: string, config = {}) => ({ name, enable: true, config });
const ofClass = (ingressClassName: string, one: any) => ({ ...one, spec: { ...one.spec, ingressClassName } });
const open = route('open');
const admin = route('admin', { match: { paths: ['/admin/*'] }, plugins: [plugin('key-auth')] });
const consumer = (name: string) =>
  resource('ApisixConsumer', name, { authParameter: { keyAuth: { value: { key: name } } } });
const office = resource('ApisixGlobalRule', 'office', {
  plugins: [plugin('ip-restriction', { whitelist: ['10.0.0.0/8'] })],
});

/** A gateway that the installation old filled from `before`, and that new now serves from `after`. */
async function renamed(before: Input, after: Input) {
  const old = await new Scene({ installation: 'old', ingressClass: 'old' }).apply(app('web'), before);
  const scene = new Scene({ installation: 'new', ingressClass: 'new' });
  scene.held = old.held;
  await scene.apply(app('web'), after);
  const liveState = new LiveState();
  for (const [key, object] of scene.held) liveState.set(key, versionOf(object, 'new'));
  const theirs = byInstallation(liveState.all()).get('old') ?? [];
  const standingOf = standingsIn(scene.engine, () => true);

  const retire = async (remove: boolean, refuses = '') => {
    const client = new MemoryClient([...scene.held.values()]);
    const writes: string[] = [];
    const write = client.write.bind(client);
    client.write = async (changes) => {
      const refused = changes.find(({ id }) => id === refuses);
      if (refused) return new Map([[refused, { message: 'no', retry: 'never' as const }]]);
      writes.push(changes.map(({ id, json }) => `${json ? '+' : '-'}${id}`).join(' '));
      return write(changes);
    };
    const plan = planRetirement({ desired: scene.engine.desired, liveState, theirs, standingOf }, remove);
    await new Retirer(client, liveState, 'old').run(plan).catch((error) => writes.push(error.message));
    scene.held = client.objects;
    return { writes, kept: [...plan.kept.keys()].map(({ id }) => id).sort() };
  };
  return { scene, retire, verdict: judge('old', theirs, standingOf) };
}

test('an installation is abandoned if its resources are ours or gone, and not if they are its own', async () => {
  const own = [ofClass('old', open), ofClass('old', office)];
  expect((await renamed(own, own)).verdict).toMatchObject({ objects: 3, abandoned: false });
  expect((await renamed([own, consumer('jo')], own)).verdict).toMatchObject({ gone: 1, abandoned: true });
  expect((await renamed(own, [open, own[1]])).verdict).toMatchObject({ served: 1, abandoned: true });
});

test('adopting leaves what a fresh start would, and a guard stands while a global plugin changes hands', async () => {
  const stream = [{ name: 'db', protocol: 'TCP', match: { ingressPort: 9100 }, backend: WEB }];
  const now = [open, admin, consumer('jo'), office, resource('ApisixRoute', 'db', { stream })];
  const { scene, retire } = await renamed([now, consumer('fired')], now);
  const { writes, kept } = await retire(false);
  expect(kept).toEqual([]);
  expect(writes.slice(0, 5)).toEqual([
    '+default_jo',
    '+apisix-operator_old_handover',
    '-apisix-operator_old_ip-restriction',
    '+apisix-operator_new_ip-restriction',
    '-apisix-operator_old_handover',
  ]);
  const fresh = await new Scene({ installation: 'new', ingressClass: 'new' }).apply(app('web'), now);
  expect(scene.held).toEqual(fresh.held);
});

test('a global plugin of ours that is refused gives the old one back', async () => {
  const { scene, retire } = await renamed(office, office);
  expect((await retire(false, 'apisix-operator_new_ip-restriction')).writes.at(-1)).toMatch(/APISIX refuses/);
  expect([...scene.held.keys()]).toEqual(['global_rules/apisix-operator_old_ip-restriction']);
});

test('adopting keeps what is not ours, and what we have no working version of', async () => {
  const broken = route('admin', { match: { paths: ['/admin/*'] }, plugin_config_name: 'absent' });
  const { retire } = await renamed([open, admin], [ofClass('old', open), broken]);
  const kept = ['old_ar_default_admin_main', 'old_ar_default_open_main', 'old_svc_default_web_80'];
  expect(await retire(false)).toEqual({ writes: [], kept });
});

test('removing goes from broad to narrow, and ends with what protects', async () => {
  const all = [admin, open, office].map((one) => ofClass('old', one));
  expect((await (await renamed(all, all)).retire(true)).writes).toEqual([
    '-old_ar_default_open_main',
    '-old_ar_default_admin_main',
    '-apisix-operator_old_ip-restriction',
    '-old_svc_default_web_80',
  ]);
});

test('removing keeps a protected route whose requests an open one of ours would get', async () => {
  const all = [ofClass('old', admin), open];
  expect(await (await renamed(all, all)).retire(true)).toEqual({
    writes: ['-old_ar_default_open_main'],
    kept: ['old_ar_default_admin_main', 'old_svc_default_web_80'],
  });
});
