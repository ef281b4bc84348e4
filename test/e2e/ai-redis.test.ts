import { expect, onTestFinished, test } from 'vitest';
import { startRedis } from '../../src/ai/testing/redis.ts';
import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { CHAT, serveExamples } from './support/ai-examples.ts';
import { freePort } from './support/index.ts';
import { executableIn, lastRelease, WHY_NO_RELEASE } from './support/last-release.ts';

async function ownRedis(...flags: string[]) {
  const redis = await startRedis(...flags);
  onTestFinished(() => redis.stop());
  return redis;
}

test('the last release and this one share every count, slot and freeze', async ({ skip }) => {
  skip(Boolean(WHY_NO_RELEASE), WHY_NO_RELEASE);
  const args = ['--redis-url', (await ownRedis()).url];
  const released = await serveExamples({ args, executable: executableIn(await lastRelease()) });
  const ours = await serveExamples({ args });
  const left = async ({ openai }: typeof ours) => {
    const { headers } = await openai.chat.completions.create(CHAT).asResponse();
    return ['requests', 'tokens', 'concurrent'].map((unit) => Number(headers.get(`x-ratelimit-remaining-${unit}`)));
  };

  released.provider.onCall = (call) => {
    if (call.key === 'replace-with-a-provider-key') call.json(429, {}, { 'retry-after': '600' });
    else if (!call.body.user) call.answer();
  };
  expect(await left(released)).toEqual([59, 19_970, 3]);
  released.openai.chat.completions.create({ ...CHAT, user: 'waits' }).catch(() => {});
  await expect.poll(() => released.provider.calls.length).toBe(3);

  expect(await left(ours)).toEqual([57, 19_940, 2]);
  expect(ours.provider.calls.map(({ key }) => key)).toEqual(['replace-with-another-key']);
  expect(await left(released)).toEqual([56, 19_910, 2]);

  // The second key has made four requests of the small model, three of them under the last release.
  ours.edit('model.yaml', 'minute: 44', 'minute: 4');
  ours.edit('consumer.yaml', 'concurrency: 4', 'concurrency: 0');
  await expect
    .poll(() =>
      ours.openai.chat.completions
        .create({ ...CHAT, model: 'absent', user: 'x'.repeat(1e5) })
        .catch(({ status }) => status),
    )
    .toBe(429);
  ours.edit('consumer.yaml', 'concurrency: 0', 'concurrency: 4');
  await expect.poll(ours.status).toBe(200);
  expect(ours.provider.calls.at(-1).body.model).toBe('large');
});

test('rediss:// counts over TLS, with a server whose certificate is trusted and no other', async () => {
  const ca = await makeCa();
  const [{ certFile, keyFile }, port] = [await makeCertificate(['localhost'], { ca }), await freePort()];
  await ownRedis(
    '--tls-port',
    `${port}`,
    '--tls-cert-file',
    certFile,
    '--tls-key-file',
    keyFile,
    '--tls-auth-clients',
    'no',
  );
  const args = ['--redis-url', `rediss://localhost:${port}`];
  expect(await (await serveExamples({ args, env: { NODE_EXTRA_CA_CERTS: ca.certFile } })).status()).toBe(200);
  expect(await (await serveExamples({ args })).status()).toBe(503);
});
