import { readdirSync, readFileSync } from 'node:fs';
import type { Apisix } from '../../cluster/apisix.ts';
import { eventually } from '../../cluster/eventually.ts';
import type { Gateway } from '../../cluster/gateway.ts';

function workersOf(master: number | undefined): number[] {
  const isWorker = (pid: string) => {
    try {
      const isChild = readFileSync(`/proc/${pid}/status`, 'utf8').includes(`\nPPid:\t${master}\n`);
      return (
        isChild && /^nginx: worker process(?! is shutting down)/.test(readFileSync(`/proc/${pid}/cmdline`, 'utf8'))
      );
    } catch {
      // It is no process, or has ended.
      return false;
    }
  };
  return readdirSync('/proc').filter(isWorker).map(Number);
}

/** Has the real APISIX start new workers, and waits until those have taken over. */
export async function replaceWorkers(gateway: Gateway, how: 'killed' | 'reloaded'): Promise<void> {
  const apisix = gateway as Apisix;
  const old = await eventually(() => workersOf(apisix.pid()).length > 0 && workersOf(apisix.pid()));
  if (how === 'reloaded') apisix.signal('SIGHUP');
  else for (const pid of old) process.kill(pid, 'SIGKILL');
  await eventually(() => {
    const now = workersOf(apisix.pid());
    return now.length === old.length && now.every((pid) => !old.includes(pid));
  });
  apisix.admin.disconnect();
}
