import type { Daemon } from '../daemon.ts';
import { NODE_ADDRESS, NODE_NAME } from '../network.ts';
import { pause } from '../pause.ts';
import { makeScratch, removeScratch } from '../scratch.ts';
import { type Image, prepareContainer } from './container.ts';
import { podNetwork } from './pod-network.ts';
import { succeeds, verdicts } from './probes.ts';
import type { Container, Report, Sandbox, Workload } from './workload.ts';

const LONGEST_WAIT_MS = 2000;
const LONGEST_BACKOFF_MS = 30_000;

/** Really runs a Pod's container: waits for what it refers to, probes it, restarts it and stops it. */
export class Supervisor implements Workload {
  readonly #sandbox: Sandbox;
  readonly #image: Image;
  readonly #stopping = new AbortController();
  #container: Container | undefined;
  #started: Promise<void> = Promise.resolve();
  #done: Promise<void> = Promise.resolve();

  constructor(sandbox: Sandbox, image: Image) {
    this.#sandbox = sandbox;
    this.#image = image;
  }

  async start(): Promise<Report> {
    const { address, object, log, report } = this.#sandbox;
    const [network, folder] = [podNetwork(address, object.spec.securityContext?.sysctls), makeScratch('pod')];
    this.#done = this.#supervise(network, folder)
      .catch((error) => {
        log.write(`${error.message}\n`);
        return report({ phase: 'Pending', ready: false, waiting: error.message });
      })
      .finally(() => network.stop().then(() => removeScratch(folder)));
    return { phase: 'Pending', ready: false, waiting: 'it is being made' };
  }

  async stop(deadline: AbortSignal): Promise<void> {
    this.#stopping.abort();
    await this.#started;
    const container = this.#container;
    if (container?.process.pid) await this.#endGently(container, deadline);
    await this.kill();
  }

  async kill(): Promise<void> {
    this.#stopping.abort();
    await this.#container?.process.stop();
    await this.#done;
  }

  async #supervise(network: Daemon, folder: string): Promise<void> {
    const { node, address, object, log, report } = this.#sandbox;
    const { signal } = this.#stopping;
    const pod = {
      ...object,
      spec: { ...object.spec, nodeName: NODE_NAME },
      status: { podIP: address, hostIP: NODE_ADDRESS },
    };
    const makeProcess = await untilPresent(this.#sandbox, signal, () =>
      prepareContainer(node, pod, this.#image, folder),
    );
    if (!makeProcess) return;
    await network.start();
    for (let restartCount = 0; !signal.aborted; restartCount++) {
      this.#container = { pod, address, process: makeProcess(network, log.write) };
      node.containers.push(this.#container);
      const exitCode = await this.#runOnce(this.#container, restartCount);
      const { restartPolicy } = pod.spec;
      if (signal.aborted) return;
      if (restartPolicy === 'Never' || (restartPolicy === 'OnFailure' && exitCode === 0)) {
        return report({ phase: exitCode === 0 ? 'Succeeded' : 'Failed', ready: false, restartCount, exitCode });
      }
      await report({ phase: 'Running', ready: false, restartCount, waiting: `it ended with ${exitCode}` });
      await pause(Math.min(500 * 2 ** restartCount, LONGEST_BACKOFF_MS), signal);
    }
  }

  async #runOnce(container: Container, restartCount: number): Promise<number> {
    const { startupProbe, readinessProbe, livenessProbe } = container.pod.spec.containers[0];
    const ended = new AbortController();
    const report = (ready: boolean) => this.#sandbox.report({ phase: 'Running', ready, restartCount });
    const watchReadiness = async () => {
      for await (const ready of verdicts(container, readinessProbe, false, ended.signal)) await report(ready);
    };
    const watchLiveness = async () => {
      const { done } = await verdicts(container, livenessProbe, true, ended.signal).next();
      if (done || this.#stopping.signal.aborted) return;
      this.#sandbox.log.write('The liveness probe has failed.\n');
      await this.#endGently(container, AbortSignal.timeout(1000 * container.pod.spec.terminationGracePeriodSeconds));
    };
    const watch = async () => {
      void report(!startupProbe && !readinessProbe);
      if (startupProbe && (await verdicts(container, startupProbe, false, ended.signal).next()).done) return;
      if (startupProbe && !readinessProbe) void report(true);
      await Promise.all([readinessProbe && watchReadiness(), livenessProbe && watchLiveness()]);
    };
    this.#started = container.process.start();
    await this.#started;
    void watch();
    const { code } = await container.process.exited;
    ended.abort();
    return code ?? 137;
  }

  async #endGently(container: Container, deadline: AbortSignal): Promise<void> {
    const { preStop, stopSignal = this.#image.stopSignal ?? 'SIGTERM' } =
      container.pod.spec.containers[0].lifecycle ?? {};
    if (deadline.aborted) return;
    deadline.addEventListener('abort', () => container.process.stop());
    if (preStop) await succeeds(container, preStop, deadline);
    container.process.signal(stopSignal, 'alone');
    await container.process.exited;
  }
}

/** Repeats what needs a Secret, ConfigMap or account that may appear late. Gives nothing if aborted. */
export async function untilPresent<T>(sandbox: Sandbox, signal: AbortSignal, get: () => Promise<T>) {
  for (let [waitMs, waiting] = [100, '']; !signal.aborted; waitMs = Math.min(1.3 * waitMs, LONGEST_WAIT_MS)) {
    try {
      return await get();
    } catch (error) {
      const { message } = error as Error;
      if (message !== waiting) await sandbox.report({ phase: 'Pending', ready: false, waiting: message });
      waiting = message;
    }
    await pause(waitMs, signal);
  }
  return undefined;
}
