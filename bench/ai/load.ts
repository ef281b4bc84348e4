import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, createServer, request, type ServerResponse } from 'node:http';
import { finished } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { consumer, model, PROVIDER_KEYS, secret } from '../../src/ai/testing/manifests.ts';
import { event, word } from '../../src/ai/testing/provider.ts';
import type { TestRedis } from '../../src/ai/testing/redis.ts';
import { listen } from '../../src/lib/listen.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import { Stage } from './stage.ts';

const LARGE = 9e6;
const chat = (messages: string) => Buffer.from(`{"model":"chat","stream":true,"messages":${messages}}`);
const prompt = (bytes: number) =>
  chat(JSON.stringify([{ role: 'user', content: 'Eighteen of “it”\n'.repeat(bytes / 22) }]));
const SMALL = Buffer.from('{"model":"quick","stream":true,"messages":[]}');

/** The requests of a case come at once, from its consumers in turn. */
const CASES = [
  { name: '500 streams of 400 KB', count: 500, from: ['alice'], body: () => prompt(400_000) },
  { name: '100 of 9 MB, over the limit', count: 100, from: ['spent'], body: () => prompt(LARGE) },
  { name: '100 of 9 MB, past the bound', count: 100, from: ['alice', 'carol'], body: () => prompt(LARGE) },
  { name: '9 MB, nested', count: 1, from: ['alice'], body: () => chat('['.repeat(LARGE / 2) + ']'.repeat(LARGE / 2)) },
  { name: '9 MB of tiny objects', count: 1, from: ['alice'], body: () => chat(`[${'{"a":[]},'.repeat(LARGE / 9)}0]`) },
];

function answer(response: ServerResponse): void {
  response.writeHead(200, { 'content-type': 'text/event-stream' }).end(word('Hello') + event('[DONE]'));
}

async function startProvider(onRead: (response: ServerResponse) => void) {
  const server = createServer((incoming, response) => incoming.resume().on('end', () => onRead(response)));
  const { port } = await listen(server, { host: '127.0.0.1', port: 0, backlog: 4096 }, 'provider');
  return { server, baseURL: `http://127.0.0.1:${port}/v1` };
}

/** The status, once the whole body has been sent and the whole answer read. */
async function send(url: string, name: string, body: Buffer, agent?: Agent): Promise<number> {
  const sending = request(`${url}/v1/chat/completions`, {
    agent,
    method: 'POST',
    headers: { 'x-api-key': `${name}-key` },
  });
  const [[response]] = await Promise.all([once(sending, 'response'), once(sending.end(body), 'finish')]);
  await finished(response.resume());
  return response.statusCode;
}

/** How long the process's main thread has run. */
function cpuMs(pid: number): number {
  return Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8'), 10) / 1e6;
}

/**
 * Sends small requests one after another. `stop` gives the longest that one took, and the most CPU time that the
 * gateway used during one, which depends less on what else the machine is doing.
 */
function startBystander(url: string, pid: number) {
  let running = true;
  const agent = new Agent({ keepAlive: true });
  const slowest = (async () => {
    let [ms, cpu] = [0, 0];
    while (running) {
      const [start, cpuAtStart] = [performance.now(), cpuMs(pid)];
      const status = await send(url, 'bob', SMALL, agent);
      if (status !== 200) throw new Error(`The bystander got ${status}.`);
      [ms, cpu] = [Math.max(ms, performance.now() - start), Math.max(cpu, cpuMs(pid) - cpuAtStart)];
    }
    return { 'stall ms': Math.round(ms), 'stall CPU ms': Math.round(cpu) };
  })();
  return {
    stop() {
      running = false;
      return slowest;
    },
  };
}

function megabytes(pid: number, field: 'VmHWM' | 'VmRSS'): number {
  const kibibytes = new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return Math.round((Number(kibibytes) * 1024) / 1e6);
}

/** Each case on a fresh gateway with its default bounds, while another consumer keeps asking. Needs Linux. */
export async function measureLoad(redis: TestRedis) {
  const stage = new Stage();
  // Large requests all wait for their answers, so that the gateway must hold them for a retry.
  const held: ServerResponse[] = [];
  const [slow, quick] = [await startProvider((response) => held.push(response)), await startProvider(answer)];
  const limited = (name: string, rpm: number) => consumer(name, { ai: { allowedModels: ['*'], rateLimit: { rpm } } });
  const consumers = [limited('spent', 0), ...['alice', 'bob', 'carol'].map((name) => limited(name, 1e9))];
  const manifests = [
    secret('provider', PROVIDER_KEYS),
    model(slow.baseURL),
    model(quick.baseURL, {}, { name: 'quick' }),
    ...consumers,
  ];
  try {
    const rows = [];
    for (const { name, count, from, body } of CASES) {
      const { url, child } = await stage.gateway(manifests, '--redis-url', redis.url);
      const bytes = body();
      for (let warmUp = 0; warmUp < 50; warmUp++) await send(url, 'bob', SMALL);
      const before = megabytes(child.pid, 'VmRSS');

      const bystander = startBystander(url, child.pid);
      // This process takes turns too, or the bystander would wait for it and not for the gateway.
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
      rows.push({
        case: name,
        answers: [...new Set(statuses)].map((one) => `${statuses.filter((s) => s === one).length} × ${one}`).join(', '),
        'MB before': before,
        'MB at peak': megabytes(child.pid, 'VmHWM'),
        'MB after': megabytes(child.pid, 'VmRSS'),
        ...(await bystander.stop()),
      });
      child.kill('SIGKILL');
    }
    return rows;
  } finally {
    for (const { server } of [slow, quick]) server.close().closeAllConnections();
    stage.close();
  }
}
