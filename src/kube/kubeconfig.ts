import { existsSync, readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { type Cluster, readKubeconfig, type User } from './kubeconfig-file.ts';
import { parseProxy, proxyFromEnvironment } from './proxy-choice.ts';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

/** Where the API server is, and who we are to it. */
export interface Access {
  server: URL;
  proxy?: URL;
  cluster: Cluster;
  user: User;
  namespace: string | undefined;
}

/** Looks in the given file, else KUBECONFIG, else the Pod's service account, else ~/.kube/config. */
export function findAccess(kubeconfig: string | undefined, env: NodeJS.ProcessEnv, account = SERVICE_ACCOUNT): Access {
  const access = configured(kubeconfig, env, account);
  return { ...access, proxy: access.proxy ?? proxyFromEnvironment(access.server, env) };
}

function configured(kubeconfig: string | undefined, env: NodeJS.ProcessEnv, account: string): Access {
  // A setting filled from the environment may carry KUBECONFIG's list.
  const named = kubeconfig || env.KUBECONFIG;
  if (named) {
    const present = existsSync(named) ? [named] : named.split(delimiter).filter((path) => existsSync(path));
    if (present.length > 0) return fromFiles(present);
    throw new Error(`kubeconfig ${named} does not exist; correct --kubeconfig or KUBECONFIG`);
  }
  const host = env.KUBERNETES_SERVICE_HOST;
  if (host && existsSync(join(account, 'token'))) return inCluster(host, env.KUBERNETES_SERVICE_PORT || '443', account);
  const usual = join(env.HOME ?? homedir(), '.kube', 'config');
  if (existsSync(usual)) return fromFiles([usual]);
  if (host)
    throw new Error(
      `this Pod has no service account token in ${account}; set automountServiceAccountToken: true, or pass --kubeconfig`,
    );
  throw new NoClusterError(
    `no Kubernetes cluster is configured: this is not a Pod and ${usual} does not exist; pass --kubeconfig or set KUBECONFIG`,
  );
}

function inCluster(host: string, port: string, account: string): Access {
  const namespaceFile = join(account, 'namespace');
  return {
    server: new URL(`https://${isIPv6(host) ? `[${host}]` : host}:${port}`),
    cluster: { 'certificate-authority': join(account, 'ca.crt') },
    user: { tokenFile: join(account, 'token') },
    namespace: existsSync(namespaceFile) ? readFileSync(namespaceFile, 'utf8').trim() : undefined,
  };
}

/** As with kubectl, the first file that defines a name wins. */
function fromFiles(paths: string[]): Access {
  const files = paths.map(readKubeconfig);
  const fail = (problem: string): never => {
    throw new Error(`kubeconfig ${paths.join(delimiter)}: ${problem}`);
  };
  const pick = <T extends { name: string }>(what: string, name: string, entries: T[]): T =>
    entries.find((entry) => entry.name === name) ?? fail(`${what} "${name}" is not defined; add it under ${what}s`);

  const current =
    files.map((file) => file['current-context']).find(Boolean) ??
    fail('current-context is not set; choose one with "kubectl config use-context"');
  const contexts = files.flatMap((file) => file.contexts ?? []);
  const clusters = files.flatMap((file) => file.clusters ?? []);
  const users = files.flatMap((file) => file.users ?? []);
  const { context } = pick('context', current, contexts);
  const { cluster } = pick('cluster', context.cluster ?? '', clusters);
  const user = (context.user ? pick('user', context.user, users).user : undefined) ?? {};

  const server = cluster.server ?? '';
  if (!/^https?:\/\//.test(server) || !URL.canParse(server)) {
    fail(`server of cluster "${context.cluster}" must be a URL such as https://host:6443`);
  }
  const proxy = parseProxy(cluster['proxy-url'] ?? '');
  if (cluster['proxy-url'] && !proxy)
    fail(`proxy-url of cluster "${context.cluster}" must be an http, https or socks5 URL`);
  const provider = user['auth-provider']?.name;
  if (provider && provider !== 'oidc') {
    fail(`auth-provider "${provider}" of user "${context.user}" is not supported; use its exec plugin`);
  }
  return { server: new URL(server), proxy, cluster, user, namespace: context.namespace ?? undefined };
}

/** Nothing names a cluster, which is not the same as naming one badly. */
export class NoClusterError extends Error {}
