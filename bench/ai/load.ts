import { fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import { consumer, model, PROVIDER_KEYS, secret } from '../../src/ai/testing/manifests.ts';
import type { TestRedis } from '../../src/ai/testing/redis.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import { answer, send, startProvider } from './exchange.ts';
import { Stage } from './stage.ts';

const LARGE = 9e6;
const chat = (messages: string) => Buffer.from(`{"model":"chat","stream":true,"messages":${messages}}`);
const prompt = (bytes: number) =>
  chat(JSON.stringify([{ role: 'user', content: 'Eighteen of “it”\n'.repeat(bytes / 22) }]));

/** The requests of a case come at once, from its consumers in turn. */
const CASES = [
  { name: '500 streams of 400 KB', count: 500, from: ['alice'], body: () => prompt(400_000) },
  { name: '100 of 9 MB, over the limit', count: 100, from: ['spent'], body: () => prompt(LARGE) },
  { name: '100 of 9 MB, past the bound', count: 100, from: ['alice', 'carol'], body: () => prompt(LARGE) },
  { name: '9 MB, nested', count: 1, from: ['alice'], body: () => chat('['.repeat(LARGE / 2) + ']'.repeat(LARGE / 2)) },
  { name: '9 MB of tiny objects', count: 1, from: ['alice'], body: () => chat(`[${'{"a":[]},'.repeat(LARGE / 9)}0]`) },
];

function megabytes(pid: number, field: 'VmHWM' | 'VmRSS'): number {
  const kibibytes = new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return Math.round((Number(kibibytes) * 1024) / 1e6);
}

/** Each case on a fresh gateway with its default bounds, while another consumer keeps asking. Needs Linux. */
export async function measureLoad(redis: TestRedis) {
  const stage = new Stage();
  // Large requests all wait for their answers, so that the gateway must hold them for a retry.
  const held: ServerResponse[] = [];
  const slow = await startProvider((response) => held.push(response));
  const bystander = fork(new URL('./bystander.ts', import.meta.url));
  const reply = async () => (await once(bystander, 'message'))[0];
  const quickUrl = await reply();
  const limited = (name: string, rpm: number) => consumer(name, { ai: { allowedModels: ['*'], rateLimit: { rpm } } });
  const consumers = [limited('spent', 0), ...['alice', 'bob', 'carol'].map((name) => limited(name, 1e9))];
  const manifests = [
    secret('provider', PROVIDER_KEYS),
    model(slow.baseURL),
    model(quickUrl, {}, { name: 'quick' }),
    ...consumers,
  ];
  try {
    const rows = [];
    for (const { name, count, from, body } of CASES) {
      const { url, child } = await stage.gateway(manifests, '--redis-url', redis.url);
      const bytes = body();
      bystander.send({ url, pid: child.pid });
      await reply();
      const before = megabytes(child.pid, 'VmRSS');

      const statuses: number[] = [];
      const progress = new EventEmitter();
      const all = [];
      while (all.length < count) {
        all.push(
          send(url, from[all.length % from.length], bytes).then((status) =>
            progress.emit('status', statuses.push(status)),
          ),
        );
        await turn();
      }
      await eventually(() => statuses.length + held.length === count, { timeoutMs: 300_000 });
      for (const response of held.splice(0)) {
        const ended = statuses.length;
        answer(response);
        while (statuses.length === ended) await once(progress, 'status');
      }
      await Promise.all(all);
      bystander.send('stop');
      const stalls = await reply();
      rows.push({
        case: name,
        answers: [...new Set(statuses)].map((one) => `${statuses.filter((s) => s === one).length} × ${one}`).join(', '),
        'MB before': before,
        'MB at peak': megabytes(child.pid, 'VmHWM'),
        'MB after': megabytes(child.pid, 'VmRSS'),
        ...stalls,
      });
      child.kill('SIGKILL');
    }
    return rows;
  } finally {
    bystander.kill();
    slow.server.close().closeAllConnections();
    stage.close();
  }
}
