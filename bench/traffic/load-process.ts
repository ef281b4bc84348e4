// Sends requests at a steady rate, and prints how long each took. It has a process of its own, so that the
// benchmark's other work is not taken for the gateway's.
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Load } from './load.ts';

const PER_SECOND = 100;
const WARM_UP = 200;

const { address, port, host, path, headers, seconds }: Load = JSON.parse(process.argv[2] ?? '');
// Several connections, used in turn, reach every worker.
const agents = Array.from({ length: 8 }, () => new Agent({ keepAlive: true }));
const common = { host: address, port, path, headers: { ...headers, host } };

function timeRequest(index: number): Promise<number> {
  const start = performance.now();
  const sent = request({ ...common, agent: agents[index % agents.length] });
  return new Promise((resolve, reject) => {
    sent.on('error', reject).end();
    sent.on('response', (response) => {
      if (response.statusCode !== 200) reject(new Error(`A steady request got ${response.statusCode}`));
      response.resume().on('end', () => resolve(performance.now() - start));
    });
  });
}

for (let index = 0; index < WARM_UP; index++) await timeRequest(index);
console.log('started');
const [start, times] = [performance.now(), [] as Promise<number>[]];
// None waits for the one before, or a stall would hide the requests that it delays.
while (times.length < seconds * PER_SECOND) {
  times.push(timeRequest(times.length));
  await sleep(start + (times.length * 1000) / PER_SECOND - performance.now());
}
console.log(JSON.stringify(await Promise.all(times)));
for (const agent of agents) agent.destroy();
