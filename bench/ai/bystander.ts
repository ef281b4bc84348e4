// A consumer that sends small requests one after another, and its provider. They have a process of their own, so
// that they wait for the gateway alone, and never for the benchmark's own uploads.
import { readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { answer, send, startProvider } from './exchange.ts';

const SMALL = Buffer.from('{"model":"quick","stream":true,"messages":[]}');
const WARM_UP = 50;

/** How long the process's main thread has run. */
function cpuMs(pid: number): number {
  return Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8'), 10) / 1e6;
}

let running = false;

/** The longest that a request took, and the most CPU time that the gateway used during one. */
async function ask({ url, pid }: { url: string; pid: number }): Promise<object> {
  const agent = new Agent({ keepAlive: true });
  for (let sent = 0; sent < WARM_UP; sent++) await send(url, 'bob', SMALL, agent);
  running = true;
  process.send('started');
  let [ms, cpu] = [0, 0];
  while (running) {
    const [start, cpuAtStart] = [performance.now(), cpuMs(pid)];
    const status = await send(url, 'bob', SMALL, agent);
    if (status !== 200) throw new Error(`The bystander got ${status}.`);
    [ms, cpu] = [Math.max(ms, performance.now() - start), Math.max(cpu, cpuMs(pid) - cpuAtStart)];
  }
  agent.destroy();
  return { 'stall ms': Math.round(ms), 'stall CPU ms': Math.round(cpu) };
}

process.on('message', async (message: any) => {
  if (message === 'stop') running = false;
  else process.send(await ask(message));
});
process.send((await startProvider(answer)).baseURL);
