import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCa, makeCertificate } from './certificates.ts';
import { Daemon } from './daemon.ts';
import { type Etcd, startEtcd } from './etcd.ts';
import { KubeApi } from './kube-api.ts';
import { objectPath } from './kube-paths.ts';
import { freePort, LOOPBACK, NODE_ADDRESS, SERVICE_RANGE } from './network.ts';
import { type RunOptions, run } from './run.ts';
import { makeScratch, removeScratch } from './scratch.ts';
import { toolPath } from './tools.ts';

export interface ControlPlane {
  url: string;
  /** The PEM certificate that signed the API server's. */
  ca: string;
  /** The path of an administrator's kubeconfig. */
  kubeconfig: string;
  api: KubeApi;
  apiServer: Daemon;
  etcd: Etcd;
  /** Writes a kubeconfig that differs from the administrator's in what is given, and gives its path. */
  writeKubeconfig(changes: { server?: string; token?: string; tokenFile?: string; namespace?: string }): string;
  /** A token of the ServiceAccount `name` or `namespace/name`. */
  tokenFor(serviceAccount: string): Promise<string>;
  kubectl(args: string[], options?: RunOptions): ReturnType<typeof run>;
  helm(args: string[], options?: RunOptions): ReturnType<typeof run>;
  close(): Promise<void>;
}

/** A real etcd and kube-apiserver on loopback. Nothing acts on objects: for that, see startCluster. */
export async function startControlPlane(apiServerFlags: string[] = []): Promise<ControlPlane> {
  const folder = makeScratch('kube');
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(join(folder, name), content, { mode: 0o600 });
    return join(folder, name);
  };
  const [etcd, port, ca] = await Promise.all([startEtcd(), freePort(), makeCa('Kubernetes')]);
  const serving = await makeCertificate([LOOPBACK, 'localhost', NODE_ADDRESS], { ca });
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const signingKey = write('signing.key', privateKey.export({ type: 'sec1', format: 'pem' }));
  const url = `https://${LOOPBACK}:${port}`;
  const adminToken = randomUUID();
  const api = new KubeApi(url, ca.cert, adminToken);

  const apiServer = new Daemon({
    name: 'kube-apiserver',
    command: [
      toolPath('kube-apiserver'),
      `--etcd-servers=${etcd.url}`,
      `--bind-address=${LOOPBACK}`,
      `--advertise-address=${LOOPBACK}`,
      `--secure-port=${port}`,
      `--tls-cert-file=${serving.certFile}`,
      `--tls-private-key-file=${serving.keyFile}`,
      `--token-auth-file=${write('tokens.csv', `${adminToken},admin,admin,system:masters\n`)}`,
      '--authorization-mode=RBAC',
      '--service-account-issuer=https://kubernetes.default.svc',
      `--service-account-key-file=${signingKey}`,
      `--service-account-signing-key-file=${signingKey}`,
      `--service-cluster-ip-range=${SERVICE_RANGE}`,
      // It would publish the loopback address as an endpoint, which is not allowed.
      '--endpoint-reconciler-type=none',
      // A Pod would otherwise have to wait for its namespace's default account.
      '--disable-admission-plugins=ServiceAccount',
      ...apiServerFlags,
    ],
    ready: () => api.call('GET', '/readyz').then(() => api.get('Namespace', 'default')),
  });

  const writeKubeconfig: ControlPlane['writeKubeconfig'] = ({ server = url, namespace = 'default', ...user }) =>
    write(
      `kubeconfig-${randomUUID()}`,
      JSON.stringify({
        apiVersion: 'v1',
        kind: 'Config',
        'current-context': 'local',
        contexts: [{ name: 'local', context: { cluster: 'local', user: 'local', namespace } }],
        clusters: [{ name: 'local', cluster: { server, 'certificate-authority-data': btoa(ca.cert) } }],
        users: [{ name: 'local', user: user.token || user.tokenFile ? user : { token: adminToken } }],
      }),
    );
  const kubeconfig = writeKubeconfig({});
  const client = (tool: 'kubectl' | 'helm') => (args: string[], options?: RunOptions) =>
    run(toolPath(tool), args, { ...options, env: { KUBECONFIG: kubeconfig, HOME: folder, ...options?.env } });
  const tokenFor = async (serviceAccount: string) =>
    (await api.call('POST', `${objectPath('ServiceAccount', serviceAccount)}/token`, { spec: {} })).status.token;
  const close = async () => {
    api.close();
    await Promise.all([apiServer.stop(), etcd.close()]);
    removeScratch(folder);
  };

  await apiServer.start().catch(async (error) => {
    await close();
    throw error;
  });
  const [kubectl, helm] = [client('kubectl'), client('helm')];
  return { url, ca: ca.cert, kubeconfig, api, apiServer, etcd, writeKubeconfig, tokenFor, kubectl, helm, close };
}
