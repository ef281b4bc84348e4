import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { run } from '../cluster/run.ts';
import { makeScratch } from '../cluster/scratch.ts';
import { render } from './support/chart.ts';
import { copyCheckout } from './support/checkout.ts';
import { describeWithRelease } from './support/describe-release.ts';
import { freePort, makeCertificate, operatorBundle, send, tlsSecret, useWorld } from './support/index.ts';
import { executableIn, lastRelease } from './support/last-release.ts';
import { manifest, route } from './support/manifests.ts';
import { type OperatorOptions, REPOSITORY } from './support/operator.ts';
import { chartValuesOf } from './support/surface/chart-values.ts';
import { exportsOf } from './support/surface/exports.ts';
import { type Flag, flagsOf, spellings } from './support/surface/flags.ts';
import { metricsIn } from './support/surface/metrics.ts';
import { legacyKeysOf, settingsAmong, settingsFault, unknownLegacyKeys } from './support/surface/settings.ts';

// Whatever the last release offered, we offer. Both are seen from outside, as their users see them.

/** The landmarks show that the release was read properly: an empty list would lose nothing. */
function expectNoneLost(released: string[], ours: string[], landmarks: string[]): void {
  expect(released).toEqual(expect.arrayContaining(landmarks));
  expect(released.filter((one) => !ours.includes(one))).toEqual([]);
}

describeWithRelease("we keep all of the last release's", () => {
  let release: string;
  let releasedFlags: Record<string, Flag[]>;

  beforeAll(async () => {
    release = await lastRelease();
    releasedFlags = await flagsOf(executableIn(release));
  });

  test('commands and flags', async () => {
    expectNoneLost(spellings(releasedFlags), spellings(await flagsOf(await operatorBundle())), [
      '--version',
      'run --adopt []',
      'ingress --config-path <>',
      'validate --filename <...>',
      'explain -X for --request',
      'explain --output yaml',
    ]);
  });

  test('settings, in the config file and in variables', async () => {
    const commands = Object.keys(releasedFlags).filter((name) => settingsAmong(releasedFlags[name]).length > 0);
    expect(commands).toEqual(['run', 'ai-gateway', 'ingress', 'validate', 'translate', 'status', 'diff', 'explain']);
    const ours = await operatorBundle();
    for (const command of commands)
      expect.soft(await settingsFault(ours, command, settingsAmong(releasedFlags[command])), command).toBeUndefined();
    expect(await settingsFault(ours, 'run', [{ name: 'made-up', value: '', choices: [] }])).toContain('made-up');
  });

  test("keys of the Go controller's config file", async () => {
    const keys = legacyKeysOf(release);
    expect(keys).toEqual(expect.arrayContaining(['apisix.default_cluster_base_url', 'kubernetes.election_id']));
    expect(await unknownLegacyKeys(await operatorBundle(), [...keys, 'made_up'])).toEqual(['made_up']);
  });

  test('chart values', async () => {
    expectNoneLost(chartValuesOf(release), chartValuesOf(REPOSITORY), [
      'gateway.image.tag',
      'gateway.streamPorts[].protocol=UDP',
      'ai.redis.secretKey has a default',
    ]);
    const values = parse(readFileSync(join(release, 'charts/apisix-operator/values.yaml'), 'utf8'));
    expect((await render(values)).map(({ kind }) => kind)).toContain('Deployment');
  });

  test('package exports', async () => {
    const ours = await copyCheckout(makeScratch('package'));
    symlinkSync(join(REPOSITORY, 'node_modules'), join(ours, 'node_modules'));
    await run('npm', ['run', 'build'], { cwd: ours });
    expectNoneLost(await exportsOf(release), await exportsOf(ours), [
      'bin apisix-operator',
      './limiter value Limiter',
      './limiter type Limiter.acquire',
      './limiter type Grant.key',
    ]);
  });

  describe('metrics', () => {
    const world = useWorld({ operator: false });

    async function compare(options: OperatorOptions, work: (name: string) => Promise<unknown>, landmarks: string[]) {
      const scrape = async (name: string, executable: string) => {
        const operator = await world.startOperator({ ...options, executable });
        await work(name);
        const { text } = await operator.get('/metrics');
        await operator.stop('SIGTERM');
        return metricsIn(text);
      };
      const released = await scrape('released', executableIn(release));
      const ours = await scrape('ours', await operatorBundle());
      expectNoneLost(released.names, ours.names, landmarks);
      // Whether a metric has a series yet depends on timing, and only a series shows labels.
      const comparable = released.labels.filter((label) => ours.labels.includes(label.replace(/\{.*/, '{}')));
      expect(comparable.filter((label) => !ours.labels.includes(label))).toEqual([]);
      return comparable;
    }

    test('of the operator', async () => {
      const certificate = await makeCertificate(['web.test']);
      await world.deploy('web');
      await world.apply(tlsSecret('web', certificate));
      const args = [
        `--webhook-listen=127.0.0.1:${await freePort()}`,
        `--webhook-cert-file=${certificate.certFile}`,
        `--webhook-key-file=${certificate.keyFile}`,
      ];
      const work = async (name: string) => {
        const tls = manifest('ApisixTls', 'web', { spec: { hosts: ['web.test'], secret: { name: 'web' } } });
        await world.apply(tls, route(name));
        await world.ready('ApisixTls', 'web');
        await world.ready('ApisixRoute', name);
      };
      const landmarks = ['workqueue_depth gauge', 'apisix_operator_admission_reviews_total counter'];
      expect(await compare({ args }, work, landmarks)).toContain('apisix_operator_gateway_writes_total{operation}');
    });

    test('of the AI gateway', async () => {
      const listen = `127.0.0.1:${await freePort()}`;
      const args = ['--listen', listen, '--shutdown-delay=0s'];
      const work = () => send(`http://${listen}/v1/chat/completions`, { method: 'POST', body: { model: 'absent' } });
      const landmarks = ['apisix_ai_tokens_total counter', 'process_cpu_seconds_total counter'];
      const labels = await compare({ command: 'ai-gateway', adminUrl: '', args }, work, landmarks);
      expect(labels).toContain('apisix_ai_requests_total{status}');
    });
  });
});
