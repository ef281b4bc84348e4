import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cluster } from '../../cluster/cluster.ts';
import { Daemon } from '../../cluster/daemon.ts';
import { POD_RANGE, SERVICE_RANGE } from '../../cluster/network.ts';
import { makeScratch } from '../../cluster/scratch.ts';
import { operatorBundle } from './operator.ts';

const ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
/** The run's own end of the link to a Pod. */
const NODE_ADDRESS = '10.244.255.254';

type Files = Record<string, string | Buffer>;

const quoted = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

export const isApisix = ({ image }: any): boolean => image.startsWith('apache/apisix:');

async function secretData(cluster: Cluster, id: string): Promise<Files> {
  const { data } = await cluster.api.get('Secret', id);
  return Object.fromEntries(Object.entries<string>(data).map(([key, value]) => [key, Buffer.from(value, 'base64')]));
}

async function filesOf(cluster: Cluster, namespace: string, { secret, configMap }: any): Promise<Files> {
  if (configMap) return (await cluster.api.get('ConfigMap', `${namespace}/${configMap.name}`)).data;
  if (!secret) return {};
  const data = await secretData(cluster, `${namespace}/${secret.secretName}`);
  return secret.items ? Object.fromEntries(secret.items.map(({ key, path }: any) => [path, data[key]])) : data;
}

async function environmentOf(cluster: Cluster, { metadata, spec }: any): Promise<NodeJS.ProcessEnv> {
  const { hostname, port } = new URL(cluster.url);
  const env: NodeJS.ProcessEnv = { KUBERNETES_SERVICE_HOST: hostname, KUBERNETES_SERVICE_PORT: port };
  for (const { name, value, valueFrom: { fieldRef, secretKeyRef } = {} as any } of spec.containers[0].env ?? []) {
    const secret = secretKeyRef && (await secretData(cluster, `${metadata.namespace}/${secretKeyRef.name}`));
    env[name] = value ?? secret?.[secretKeyRef.key].toString() ?? metadata[fieldRef.fieldPath.replace('metadata.', '')];
  }
  return env;
}

function mount(files: Files, target: string, readOnly?: boolean): string {
  const folder = makeScratch('volume');
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return `mkdir -p ${target}; mount --bind ${readOnly ? '-o ro' : ''} ${folder} ${target}`;
}

const setSysctl = ({ name, value }: any) => `echo ${quoted(value)} >/proc/sys/${name.replaceAll('.', '/')}`;

/** A link from the Pod's own network namespace to that of the run, whose first process is process 1. */
function link(address: string): string[] {
  const peer = `pod${address.split('.').slice(2).join('-')}`;
  return [
    `ip link add eth0 type veth peer name ${peer} netns 1`,
    `ip link set lo up; ip address add ${address}/32 dev eth0; ip link set eth0 up`,
    `ip route add ${POD_RANGE} dev eth0; ip route add ${SERVICE_RANGE} dev eth0`,
    `nsenter -t 1 -n ip link set ${peer} up`,
    `nsenter -t 1 -n ip route add table local unicast ${address}/32 dev ${peer} src ${NODE_ADDRESS}`,
  ];
}

/**
 * A Pod's container without its image: its command, user, variables, volumes, account and read-only root. The
 * installed APISIX and the bundle stand for the two images. Volumes can be mounted below /run and at /tmp.
 */
export async function makeContainer(cluster: Cluster, pod: any): Promise<Daemon> {
  const { metadata, spec, status } = pod;
  const [container] = spec.containers;
  const { namespace } = metadata;
  const mounts: string[] = [];
  if (spec.automountServiceAccountToken !== false) {
    const token = await cluster.tokenFor(`${namespace}/${spec.serviceAccountName}`);
    mounts.push(mount({ token, namespace, 'ca.crt': cluster.ca }, ACCOUNT, true));
  }
  for (const { name, mountPath, readOnly } of container.volumeMounts ?? []) {
    const volume = spec.volumes.find((one: any) => one.name === name);
    mounts.push(mount(await filesOf(cluster, namespace, volume), mountPath, readOnly));
  }

  // The bundle must reach the API server on the run's loopback, so it shares that network and binds its Pod's address.
  const ownNetwork = isApisix(container);
  const command: string[] = container.command ?? [
    process.execPath,
    await operatorBundle(),
    ...container.args.map((arg: string) => arg.replace('listen=:', `listen=${status.podIP}:`)),
  ];
  const { runAsUser, runAsGroup, sysctls = [] } = spec.securityContext;
  const script = [
    ...(ownNetwork ? [...link(status.podIP), ...sysctls.map(setSysctl)] : []),
    // On some systems the resolver's file lives below /run.
    'resolver=$(readlink -f /etc/resolv.conf); text=$(cat $resolver); mount -t tmpfs tmpfs /run',
    '[ -e $resolver ] || { mkdir -p $(dirname $resolver); echo "$text" >$resolver; }',
    ...mounts,
    container.securityContext.readOnlyRootFilesystem ? 'mount -o remount,bind,ro /' : '',
    `cd ${container.workingDir ?? '/'}; unset TMPDIR`,
    // Through a pipe, as in a container: /dev/stdout cannot be opened on the socket that Node gives.
    `exec unshare --map-user=${runAsUser} --map-group=${runAsGroup} ${command.map(quoted).join(' ')} > >(cat) 2>&1`,
  ];
  return new Daemon({
    name: metadata.name,
    command: ['unshare', '--mount', ...(ownNetwork ? ['--net'] : []), 'bash', '-ec', script.join('\n')],
    env: await environmentOf(cluster, pod),
  });
}
