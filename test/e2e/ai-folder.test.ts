import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { word } from '../../src/ai/testing/provider.ts';
import { CHAT, serveExamples } from './support/ai-examples.ts';
import { eventually, freePort, runCli } from './support/index.ts';
import { REPOSITORY } from './support/operator.ts';

test('the examples are served, and follow edits, mistakes and deletions', async () => {
  const { folder, edit, process, openai, status } = await serveExamples();
  const limits = async () => {
    const { headers } = await openai.chat.completions
      .create(CHAT)
      .asResponse()
      .catch((error) => error);
    return ['limit', 'remaining'].map((part) => Number(headers.get(`x-ratelimit-${part}-requests`)));
  };
  expect(await limits()).toEqual([60, 59]);
  edit('model.yaml', 'rpm: 100', 'rpm: 1');
  await expect.poll(limits, { interval: 250 }).toEqual([1, 0]);

  edit('model.yaml', 'rpm: 1,', 'rmp: 100,');
  await eventually(() => process.log().includes('ApisixModel default/chat: spec.rateLimit.rmp: is not a known field'));
  expect(await status()).toBe(429);

  rmSync(join(folder, 'consumer.yaml'));
  await expect.poll(status).toBe(401);
});

test.each(['SIGTERM', 'SIGINT'] as const)('%s lets a stream end, then exits with 0', async (signal) => {
  const { provider, process, openai } = await serveExamples({ args: ['--shutdown-delay', '0s'] });
  provider.onCall = (call) => call.write(word('one'));
  const stream = await openai.chat.completions.create({ ...CHAT, stream: true }).asResponse();
  const exited = process.stop(signal);
  await eventually(async () => (await process.get('/readyz')).status === 503);
  provider.calls[0].endStream();
  expect(await stream.text()).toContain('[DONE]');
  expect((await exited).code).toBe(0);
});

test.each([
  ['refuse', 503],
  ['local', 200],
])('with Redis down from the start, --on-redis-down %s answers %d', async (mode, expected) => {
  const url = `redis://:redis-password@127.0.0.1:${await freePort()}`;
  const { process, status } = await serveExamples({ args: ['--redis-url', url, '--on-redis-down', mode] });
  await eventually(() => process.log().includes('Redis is unavailable'));
  expect(await status()).toBe(expected);
  expect(process.log()).not.toContain('redis-password');
  expect((await process.stop('SIGINT')).code).toBe(0);
});

test.each([
  [['--from', 'no-such-folder'], 'no-such-folder: does not exist'],
  [['--kubeconfig', 'config'], '--from: cannot go with --kubeconfig'],
  [['--listen', 'localhost'], '--listen: must be HOST:PORT'],
  [['--redis-url', ':redis-password@redis'], '--redis-url: must be a URL such as'],
  [['--on-redis-down', 'allow'], '--on-redis-down: must be one of refuse, local'],
  [['--max-body-bytes', '1MB'], '--max-body-bytes: must be a number of bytes'],
  [['--max-buffered-bytes', '2000000'], '--max-buffered-bytes: must be at least twice --max-body-bytes'],
  [['--response-retention', '0s'], '--response-retention: must be a duration'],
  [['--listen', '127.0.0.1:8000', '--http-listen', '127.0.0.1:8000'], '--http-listen: cannot listen on'],
])('%j exits at once and says why', async (args, message) => {
  const { code, stderr } = await runCli(['ai-gateway', '--from', join(REPOSITORY, 'examples/ai'), ...args]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain('redis-password');
});
