import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Daemon } from '../test/cluster/daemon.ts';
import { operatorBundle } from '../test/e2e/support/operator.ts';
import { STORE_MEBIBYTES } from './gateway.ts';
import type { Subject } from './subject.ts';

const TICKS_PER_SECOND = 100;

export type Placeholders = Record<'kubeconfig' | 'adminUrl' | 'adminKey' | 'mode' | 'listen', string>;

export function fillIn(template: string, values: Placeholders): string {
  return template.replace(
    /\{(kubeconfig|adminUrl|adminKey|mode|listen)\}/g,
    (_, name: keyof Placeholders) => values[name],
  );
}

export async function operatorCommand(): Promise<string> {
  const capacity = `--standalone-capacity ${STORE_MEBIBYTES * 1_000_000}`;
  return `exec '${await operatorBundle()}' run --admin-url {adminUrl} --http-listen {listen} ${capacity}`;
}

/** Waits, for at most two minutes, until a controller has finished what it does in the background. */
export async function settle({ usage }: Pick<Subject, 'usage'>): Promise<void> {
  const cpu = () => usage?.().cpuSeconds ?? 0;
  for (let second = 0; second < 120; second++) {
    const before = cpu();
    await sleep(1000);
    if (cpu() - before < 0.05) return;
  }
}

/** Sums over a process group, so that a sidecar counts. */
export function usageOf(group: number | undefined): ReturnType<NonNullable<Subject['usage']>> {
  const usage = { residentMb: 0, peakMb: 0, cpuSeconds: 0 };
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, 'utf8')
        .replace(/^.*\) /s, '')
        .split(' ');
      if (Number(stat[2]) !== group) continue;
      const status = readFileSync(`/proc/${pid}/status`, 'utf8');
      const megabytes = (field: string) => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1] ?? 0) / 1024;
      usage.residentMb += megabytes('VmRSS');
      usage.peakMb += megabytes('VmHWM');
      usage.cpuSeconds += (Number(stat[11]) + Number(stat[12])) / TICKS_PER_SECOND;
    } catch {
      // It has ended since the listing.
    }
  }
  return usage;
}

/** Any controller, by a shell command line with placeholders. */
export function controller(commandLine: string, values: Placeholders): Subject {
  let daemon: Daemon | undefined;
  const start = (adminUrl = values.adminUrl) => {
    daemon = new Daemon({
      name: 'controller',
      command: ['bash', '-c', fillIn(commandLine, { ...values, adminUrl })],
      env: { KUBECONFIG: values.kubeconfig, APISIX_ADMIN_KEY: values.adminKey },
    });
    return daemon.start();
  };
  return {
    coldStart: () => start(),
    prepare: () => async () => {},
    stop: async () => void (await daemon?.stop('SIGTERM')),
    restart: start,
    usage: () => usageOf(daemon?.pid),
    log: () => daemon?.log() ?? '',
  };
}
