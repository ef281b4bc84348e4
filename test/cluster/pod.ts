import { setTimeout as sleep } from 'node:timers/promises';
import { idOf, objectPath } from './kube-paths.ts';
import { workloadOf } from './kubelet/images.ts';
import { PodLog } from './kubelet/pod-log.ts';
import type { NodeServices, Report, Sandbox, Workload } from './kubelet/workload.ts';
import { NODE_ADDRESS, NODE_NAME, nextPodAddress } from './network.ts';

export { VACANT_LABEL } from './kubelet/images.ts';

const RETRY_MS = 200;

/** A Pod on the pretend node: its place in Kubernetes. What runs in it is chosen by kubelet/images.ts. */
export class Pod implements Sandbox {
  readonly address = nextPodAddress();
  readonly log = new PodLog();
  readonly node: NodeServices;
  object: any;
  /** Set it to false to have an echo answer 503 while Kubernetes still takes the Pod for ready. */
  healthy = true;
  readonly #workload: Workload;
  readonly #removed = new AbortController();
  readonly #started: Promise<void>;
  /** The latest report, which the next one waits for. */
  #reported: Promise<void>;
  #last: Report = { phase: 'Running', ready: false };
  #terminating = false;

  constructor(node: NodeServices, object: any) {
    this.node = node;
    this.object = object;
    this.#workload = workloadOf(this, this);
    this.#started = this.#reported = Promise.resolve().then(() => this.#start());
    this.update(object);
  }

  get name(): string {
    return this.object.metadata.name;
  }

  get id(): string {
    return idOf(this.object);
  }

  get labels(): Record<string, string> {
    return this.object.metadata.labels ?? {};
  }

  get terminating(): boolean {
    return this.#terminating;
  }

  update(object: any): void {
    this.object = object;
    if (!object.metadata.deletionTimestamp || this.#terminating) return;
    this.#terminating = true;
    void this.#terminate();
  }

  readonly report = (report: Report): Promise<void> => {
    this.#last = report;
    this.#reported = this.#reported.then(() => this.#writeStatus(report));
    return this.#reported;
  };

  /** Reports what a readiness probe would. */
  setReady(ready: boolean): Promise<void> {
    return this.report({ phase: 'Running', ready });
  }

  /** Refuses connections from now on, as after a crash that Kubernetes has not noticed. */
  stopListening(): Promise<void> {
    return this.#workload.kill();
  }

  /** Undoes `stopListening` of an echo. */
  async listen(): Promise<void> {
    await this.#workload.start();
  }

  async remove(): Promise<void> {
    this.#removed.abort();
    await this.#started;
    await this.#workload.kill();
  }

  async #start(): Promise<void> {
    const first = await this.#workload.start();
    const binding = { metadata: { name: this.name }, target: { kind: 'Node', name: NODE_NAME } };
    await this.#persist(() => this.node.api.call('POST', `${objectPath('Pod', this.id)}/binding`, binding));
    await this.#writeStatus(first);
  }

  /** As under a kubelet, the Pod serves and stays ready through its preStop hook, which the grace period cuts short. */
  async #terminate(): Promise<void> {
    await this.#started;
    const { uid, deletionGracePeriodSeconds } = this.object.metadata;
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), 1000 * deletionGracePeriodSeconds);
    this.#removed.signal.addEventListener('abort', () => deadline.abort());
    if (!this.#removed.signal.aborted) await this.#workload.stop(deadline.signal);
    clearTimeout(timer);
    await this.report({ ...this.#last, ready: false });
    await this.#persist(() => this.node.api.delete('Pod', this.id, { gracePeriodSeconds: 0, preconditions: { uid } }));
  }

  #writeStatus({ phase, ready, restartCount = 0, waiting, exitCode }: Report): Promise<void> {
    const { metadata, spec } = this.object;
    const lastTransitionTime = new Date().toISOString();
    const conditions = [{ type: 'Ready', status: ready ? 'True' : 'False', lastTransitionTime }];
    const reason = phase === 'Pending' ? 'ContainerCreating' : 'CrashLoopBackOff';
    const active = waiting
      ? { waiting: { reason, message: waiting } }
      : { running: { startedAt: metadata.creationTimestamp } };
    const state = exitCode === undefined ? active : { terminated: { exitCode } };
    const containerStatuses = spec.containers.map(({ name, image }: any) => ({
      name,
      image,
      ready,
      restartCount,
      state,
    }));
    const status = { phase, podIP: this.address, hostIP: NODE_ADDRESS, conditions, containerStatuses };
    return this.#persist(() => this.node.api.patch('Pod', this.id, { status }, 'status'));
  }

  /** Repeats a call through outages of the API server. Gone (404) or done already (409) is an end too. */
  async #persist(call: () => Promise<unknown>): Promise<void> {
    while (!this.#removed.signal.aborted) {
      try {
        await call();
        return;
      } catch (error) {
        const { status } = error as { status?: number };
        if (status === 404 || status === 409) return;
        if (status === 400 || status === 422) throw error;
        await sleep(RETRY_MS);
      }
    }
  }
}
