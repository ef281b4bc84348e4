import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { Daemon, type DaemonSpec } from '../daemon.ts';
import { eventually } from '../eventually.ts';
import { API_PORT, NODE_ADDRESS } from '../network.ts';
import { quoted } from '../run.ts';
import { environmentOf, expand, filesOf } from './inputs.ts';
import { type Mount, prepareMounts } from './mounts.ts';
import type { NodeServices } from './workload.ts';

/** What an image would say of itself. Programs of this machine stand for its files. */
export interface Image {
  entrypoint: () => Promise<string[]>;
  user: number;
  env?: Record<string, string>;
  stopSignal?: NodeJS.Signals;
}

type Sources = Pick<NodeServices, 'api' | 'ca' | 'tokenFor'>;

/** It has started once its mounts are made: until then a probe or a hook would act on this machine's files. */
class ContainerProcess extends Daemon {
  readonly #folder: string;

  constructor(spec: DaemonSpec, folder: string) {
    super(spec);
    this.#folder = folder;
  }

  override async start(): Promise<void> {
    await super.start();
    await eventually(() => !this.pid || existsSync(join(this.#folder, `.mounted-${this.pid}`)), { timeoutMs: 120_000 });
  }
}

async function mountsOf({ api, ca, tokenFor }: Sources, { metadata: { namespace }, spec }: any): Promise<Mount[]> {
  const mounts: Mount[] = [];
  if (spec.automountServiceAccountToken !== false) {
    const token = await tokenFor(`${namespace}/${spec.serviceAccountName ?? 'default'}`);
    const mountPath = '/var/run/secrets/kubernetes.io/serviceaccount';
    mounts.push({ name: '.account', mountPath, readOnly: true, files: { token, namespace, 'ca.crt': ca } });
  }
  for (const mount of spec.containers[0].volumeMounts ?? []) {
    const volume = spec.volumes.find(({ name }: any) => name === mount.name);
    mounts.push({
      ...mount,
      readOnly: mount.readOnly || !volume.emptyDir,
      files: await filesOf(api, namespace, volume),
    });
  }
  return mounts;
}

/**
 * A Pod's first container without its image: its command, user, variables, volumes, account and read-only root.
 * Rejects while something that it refers to is absent. What it gives makes a process for each start.
 */
export async function prepareContainer(sources: Sources, pod: any, image: Image, folder: string) {
  const { metadata, spec } = pod;
  const [container] = spec.containers;
  const [own, mounts] = await Promise.all([environmentOf(sources.api, pod), mountsOf(sources, pod)]);
  const expanded = (words?: string[]) => words?.map((word) => expand(word, own));
  const command = [...(expanded(container.command) ?? (await image.entrypoint())), ...(expanded(container.args) ?? [])];
  const security = {
    runAsUser: image.user,
    runAsGroup: image.user,
    ...spec.securityContext,
    ...container.securityContext,
  };
  const user = `--map-user=${security.runAsUser} --map-group=${security.runAsGroup}`;
  const script = [
    ...prepareMounts(folder, metadata.namespace, mounts),
    security.readOnlyRootFilesystem ? 'mount -o remount,bind,ro /' : '',
    `cd ${quoted(container.workingDir ?? '/')}`,
    ': >/run/.mounted-$$',
    // Through a pipe, as in a container: /dev/stdout cannot be opened on the socket that Node gives.
    `exec unshare ${user} ${command.map(quoted).join(' ')} > >(exec cat) 2>&1`,
  ];
  const env = {
    ...Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined])),
    PATH: dirname(process.execPath) + delimiter + process.env.PATH,
    KUBERNETES_SERVICE_HOST: NODE_ADDRESS,
    KUBERNETES_SERVICE_PORT: String(API_PORT),
    ...image.env,
    ...own,
  };
  return (network: Daemon, onOutput?: (text: string) => void): Daemon =>
    new ContainerProcess(
      {
        name: metadata.name,
        command: ['nsenter', '-t', String(network.pid), '-n', 'unshare', '--mount', 'bash', '-ec', script.join('\n')],
        env,
        onOutput,
      },
      folder,
    );
}
