import { once } from 'node:events';
import { connect } from 'node:net';
import { pause } from '../pause.ts';
import { run } from '../run.ts';
import { send } from '../send.ts';

const FIRST_PERIOD_MS = 200;

export interface Probed {
  pod: any;
  address: string;
  process?: { pid: number | undefined };
}

/** Carries out a probe or a hook once, and tells whether it succeeded. */
export async function succeeds(
  { pod, address, process }: Probed,
  handler: any,
  signal?: AbortSignal,
): Promise<boolean> {
  const { httpGet, tcpSocket, exec, sleep, timeoutSeconds = 3600 } = handler;
  const timeout = 1000 * timeoutSeconds;
  const numberOf = ({ port }: any): number =>
    pod.spec.containers[0].ports?.find(({ name }: any) => name === port)?.containerPort ?? port;
  try {
    if (sleep) await pause(1000 * sleep.seconds, signal);
    else if (exec)
      await run('nsenter', ['-t', String(process?.pid), '-n', '-m', '-w', ...exec.command], { signal, timeout });
    else if (tcpSocket) {
      const socket = connect(numberOf(tcpSocket), address);
      await once(socket, 'connect', { signal: AbortSignal.timeout(timeout) }).finally(() => socket.destroy());
    } else {
      const url = `${httpGet.scheme.toLowerCase()}://${address}:${numberOf(httpGet)}${httpGet.path}`;
      return (await send(url, { timeout, rejectUnauthorized: false })).status < 400;
    }
    return true;
  } catch {
    return false;
  }
}

/** Gives each change of a probe's verdict, until aborted. A failing one is asked more often at first, to save time. */
export async function* verdicts(probed: Probed, probe: any, passing: boolean, signal: AbortSignal) {
  const { initialDelaySeconds = 0, periodSeconds, successThreshold, failureThreshold } = probe;
  await pause(1000 * initialDelaySeconds, signal);
  let [since, against] = [performance.now(), 0];
  for (;;) {
    const hurried = against > 0 ? FIRST_PERIOD_MS : FIRST_PERIOD_MS + (performance.now() - since) / 20;
    await pause(Math.min(1000 * periodSeconds, passing ? Infinity : hurried), signal);
    if (signal.aborted) return;
    against = (await succeeds(probed, probe, signal)) === passing ? 0 : against + 1;
    if (signal.aborted) return;
    if (against < (passing ? failureThreshold : successThreshold)) continue;
    [passing, since, against] = [!passing, performance.now(), 0];
    yield passing;
  }
}
