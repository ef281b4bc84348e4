import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export interface Load {
  address: string;
  port: number;
  host: string;
  path: string;
  headers?: Record<string, string>;
  seconds: number;
}

export interface Churn {
  perSecond: number;
  change(): Promise<unknown>;
}

const SCRIPT = fileURLToPath(new URL('./load-process.ts', import.meta.url));

/** The time of each steady request, while changes are made. One request that fails ends the benchmark. */
export async function latenciesOf(load: Load, churn?: Churn): Promise<number[]> {
  const args = ['--import', 'tsx', SCRIPT, JSON.stringify(load)];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async (): Promise<string> => {
    const { done, value } = await lines.next();
    if (done) throw new Error('The steady requests failed.');
    return value;
  };
  await nextLine();
  const start = performance.now();
  for (let made = 1; churn && performance.now() - start < load.seconds * 1000; made++) {
    await churn.change();
    await sleep(start + (made * 1000) / churn.perSecond - performance.now());
  }
  return JSON.parse(await nextLine());
}
