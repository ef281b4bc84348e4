// `make demo`: installs the chart in the local cluster and shows examples/quickstart served. On a terminal, opens a shell.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { AdminClient } from './cluster/admin-client.ts';
import { makeCa, makeCertificate } from './cluster/certificates.ts';
import { eventually } from './cluster/eventually.ts';
import { WHY_STAND_IN } from './cluster/gateway.ts';
import { run } from './cluster/run.ts';
import { makeScratch } from './cluster/scratch.ts';
import { toolPath } from './cluster/tools.ts';
import { tlsSecret } from './e2e/support/objects.ts';
import { operatorBundle, REPOSITORY } from './e2e/support/operator.ts';
import { RELEASE, Release } from './e2e/support/release.ts';
import { World } from './e2e/support/world.ts';

const HOST = 'echo.example.com';
const ADMIN_CURL = 'curl -s -H "X-API-KEY: $APISIX_ADMIN_KEY" $APISIX_ADMIN_URL/apisix/admin';
const REQUESTS = [
  { status: 200, line: `curl -si http://${HOST}/hello` },
  { status: 401, line: `curl -si http://${HOST}/private` },
  { status: 200, line: `curl -si http://${HOST}/private -H 'apikey: demo-key'` },
  { status: 200, line: `curl -si https://${HOST}/hello` },
];
const TO_TRY = [
  'kubectl get ar,au,ac,atls',
  'kubectl describe ar echo',
  `kubectl logs -n ${RELEASE} deployment/${RELEASE}`,
  'kubectl scale deployment echo --replicas 5',
  `${ADMIN_CURL}/configs`,
  ...(WHY_STAND_IN ? [] : REQUESTS.map(({ line }) => line)),
  'kubectl edit ar echo',
];

const VALUES = { operator: { replicas: 1 }, gateway: { replicas: 1 } };
const world = new World({ gateway: false, operator: false, crds: false });

/** The Admin API of the gateway's Pod. */
async function adminApi(): Promise<{ url: string; key: string }> {
  const [pod] = world.cluster.pods({ 'app.kubernetes.io/component': 'gateway' });
  const { data } = await world.api.get('Secret', `${RELEASE}/${RELEASE}-admin`);
  return { url: `http://${pod?.address}:9180`, key: atob(data.key) };
}

/** The environment in which kubectl, helm, apisix-operator and curl work on this cluster. */
async function shellEnvironment(caFile: string): Promise<NodeJS.ProcessEnv> {
  const bin = join(makeScratch('demo'), 'bin');
  mkdirSync(bin);
  for (const tool of ['kubectl', 'helm'] as const) symlinkSync(toolPath(tool), join(bin, tool));
  symlinkSync(await operatorBundle(), join(bin, 'apisix-operator'));
  const { url, key } = await adminApi();
  return {
    PATH: bin + delimiter + process.env.PATH,
    KUBECONFIG: world.cluster.kubeconfig,
    KUBECACHEDIR: join(bin, '../cache'),
    APISIX_ADMIN_URL: url,
    APISIX_ADMIN_KEY: key,
    CURL_CA_BUNDLE: caFile,
  };
}

async function showResult(env: NodeJS.ProcessEnv): Promise<void> {
  const shell = async (line: string) => (await run('sh', ['-c', line], { cwd: REPOSITORY, env })).stdout;
  const show = async (line: string) => console.log(`\n$ ${line}\n${(await shell(line)).trimEnd()}`);
  await show(`kubectl get pods,services -n ${RELEASE}`);
  await show('kubectl apply -f examples/quickstart');
  await show('kubectl rollout status deployment echo --timeout 60s');
  await show('kubectl wait --for condition=Ready ar,au,ac,atls --all --timeout 60s');
  await show('kubectl get ar');

  if (WHY_STAND_IN) {
    const { url, key } = await adminApi();
    const routes = await new AdminClient(url, key, 'standalone').list('routes');
    console.log(
      `\nThe gateway holds these routes:\n${routes.map(({ name, uris }) => `  ${name}  ${uris}`).join('\n')}`,
    );
    console.log(
      `\nSkipped ${REQUESTS.length} requests: the gateway is a stand-in that proxies nothing, since ${WHY_STAND_IN}.`,
    );
    console.log('For real traffic, install APISIX: https://apisix.apache.org/docs/apisix/installation-guide/');
    return;
  }
  for (const { status, line } of REQUESTS) {
    const [head = '', body = ''] = await eventually(async () => {
      const output = await shell(line);
      if (output.split(' ')[1] !== String(status)) throw new Error(`${line} should give ${status}:\n${output}`);
      return output.split('\r\n\r\n');
    });
    const { pod, url, headers, message } = JSON.parse(body);
    const consumer = headers?.['x-consumer-username'];
    const summary = message ?? `Pod ${pod} answered ${url}${consumer ? ` for consumer ${consumer}` : ''}`;
    console.log(`\n$ ${line}\n${head.split('\r\n')[0]?.trim()}: ${summary}`);
  }
}

async function openShell(env: NodeJS.ProcessEnv): Promise<void> {
  console.log(
    `\nThis shell is inside the cluster; leave it to clean up. Try:\n${TO_TRY.map((line) => `  ${line}`).join('\n')}\n`,
  );
  const startupFile = join(makeScratch('demo'), 'bashrc');
  writeFileSync(startupFile, "PS1='demo$ '\n");
  const shell = spawn('bash', ['--rcfile', startupFile], {
    stdio: 'inherit',
    cwd: REPOSITORY,
    env: { ...process.env, ...env },
  });
  await once(shell, 'close');
}

try {
  console.log(
    `Starting Kubernetes, and the chart with ${WHY_STAND_IN ? "a stand-in for APISIX's Admin API" : 'APISIX'}.`,
  );
  await world.start();
  await new Release(world).install(VALUES, '--create-namespace');
  const ca = await makeCa('Demo CA');
  await world.api.create(tlsSecret('echo-tls', await makeCertificate([HOST], { ca })));
  const { status } = await world.api.get('Service', `${RELEASE}/${RELEASE}-gateway`);
  world.cluster.hosts.set(HOST, status.loadBalancer.ingress[0].ip);
  const env = await shellEnvironment(ca.certFile);
  await showResult(env);
  if (process.stdin.isTTY && process.stdout.isTTY) await openShell(env);
} catch (error) {
  const logs = world.cluster?.containers.map(({ process }) => process.log()) ?? [];
  console.error(...logs, `\nThe demo failed: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  await world.close();
}
