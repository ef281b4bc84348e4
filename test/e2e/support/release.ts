import { join } from 'node:path';
import { eventually } from '../../cluster/eventually.ts';
import type { Container } from '../../cluster/kubelet/workload.ts';
import { send } from '../../cluster/send.ts';
import { REPOSITORY } from './operator.ts';
import type { World } from './world.ts';

export const CHART = join(REPOSITORY, 'charts/apisix-operator');
/** Both the release and its namespace. */
export const RELEASE = 'apisix-operator';

/** The chart, installed in a world. */
export class Release {
  constructor(private readonly world: World) {}

  /** The live containers of a component that are not being stopped. */
  running(component: string): Container[] {
    const { containers, pods } = this.world.cluster;
    const wanted = pods({ 'app.kubernetes.io/component': component }).filter(({ id }) => id.startsWith(`${RELEASE}/`));
    return containers.filter(({ address, process }) => process.pid && wanted.some((pod) => pod.address === address));
  }

  /** Installs or upgrades, waits until only the wanted Pods run and all are ready, and gives helm's output. */
  async install(values: Record<string, any>, ...args: string[]): Promise<string> {
    const command = ['upgrade', '--install', RELEASE, CHART, '--namespace', RELEASE, '--values', '-', ...args];
    const { stdout } = await this.world.cluster.helm(command, { input: JSON.stringify(values) });
    const rolledOut = ({ metadata, spec, status }: any) =>
      status.observedGeneration === metadata.generation &&
      [status.replicas, status.updatedReplicas, status.readyReplicas].every((count = 0) => count === spec.replicas);
    await eventually(async () => (await this.world.api.list('Deployment', { namespace: RELEASE })).every(rolledOut), {
      timeoutMs: 90_000,
      intervalMs: 300,
    });
    return stdout;
  }

  async uninstall(): Promise<void> {
    await this.world.cluster.helm(['uninstall', RELEASE, '--namespace', RELEASE]);
    await eventually(() => this.world.cluster.containers.every(({ process }) => !process.pid));
    // Their accounts went before they did, so their last words are no sign of a missing right.
    this.world.cluster.containers.length = 0;
    // Nor could they release the Lease, which the next install would wait out.
    await this.world.kubectl('delete', 'leases', '--all', '--namespace', RELEASE);
  }

  async metrics({ address }: Container): Promise<string> {
    return (await send(`http://${address}:8080/metrics`)).text;
  }

  /** Every sign that the API server has refused one of the release's accounts something. */
  refusals(): string[] {
    const lines = this.world.cluster.containers.flatMap(
      ({ process }) => process.log().match(/^.*forbidden.*$/gim) ?? [],
    );
    // A namespace that is being deleted forbids new objects to everyone.
    return lines.filter((line) => !line.includes('because it is being terminated'));
  }

  /** Whether a ServiceAccount of the release may do something, given in the words of `kubectl auth can-i`. */
  async may(account: string, words: string): Promise<boolean> {
    const args = ['auth', 'can-i', `--as=system:serviceaccount:${RELEASE}:${account}`, ...words.split(' ')];
    const { stdout, stderr } = await this.world.cluster.kubectl(args).catch((error) => error);
    if (!/^(yes|no)\b/.test(stdout)) throw new Error(stderr);
    return stdout.startsWith('yes');
  }
}
