import type { Server } from 'node:net';
import { Registry } from 'prom-client';
import packageJson from '../../package.json' with { type: 'json' };
import { KubeClient } from '../kube/client.ts';
import { listen } from '../lib/listen.ts';
import { createLog, type Log, messageOf } from '../lib/log.ts';
import { probeServer } from '../lib/probe-server.ts';
import { ClusterSource } from '../operator/cluster-source.ts';
import { Operator, type OperatorSettings, type OperatorSource } from '../operator/operator.ts';
import { OtherInstallations } from '../operator/other-installations.ts';
import { addGauges } from '../server/gauges.ts';
import { createMetrics } from '../server/metrics.ts';
import { accessOf } from './gateway-settings.ts';
import type { RunSettings } from './run-settings.ts';
import { UsageError } from './settings.ts';
import { engineOptionsOf } from './translation-settings.ts';

const SHUTDOWN_MS = 5000;

/** With Gateway API on, the flags need name no APISIX. */
const isPodless = ({ adminUrl, adminService }: RunSettings): boolean => adminUrl.length === 0 && !adminService;

function checkCombination(settings: RunSettings): void {
  const { adminUrl, adminService, from, gatewayApi, kubeconfig, watchNamespace } = settings;
  const { webhookListen, webhookCertFile, webhookKeyFile } = settings;
  if (!webhookListen !== !webhookCertFile || !webhookListen !== !webhookKeyFile)
    throw new UsageError('--webhook-listen, --webhook-cert-file and --webhook-key-file: set all three or none');
  if (isPodless(settings) && !gatewayApi)
    throw new UsageError('--admin-url: is required, unless --admin-service or --gateway-api is set');
  if (!gatewayApi && (settings.controllerName || settings.gatewayDefaults))
    throw new UsageError('--controller-name and --gateway-defaults: are for Gateway API; set --gateway-api');
  if (gatewayApi && from) throw new UsageError('--from: cannot go with --gateway-api, which makes pods; remove one');
  if (adminUrl.length > 0 && adminService) throw new UsageError('--admin-url and --admin-service: set only one');
  if (from && (kubeconfig || watchNamespace.length > 0)) {
    throw new UsageError('--from: cannot go with --kubeconfig or --watch-namespace; remove one');
  }
}

function operatorSettingsOf(
  settings: RunSettings,
  namespace: string,
  access: OperatorSettings['access'],
): OperatorSettings {
  const { adminService, publishService } = settings;
  return {
    ...engineOptionsOf(settings, namespace),
    podless: isPodless(settings),
    gatewayDefaults: settings.gatewayDefaults,
    access,
    adminUrls: settings.adminUrl,
    adminService: adminService && { ...adminService, namespace: adminService.namespace ?? namespace },
    standaloneCapacity: settings.standaloneCapacity,
    resyncSeconds: settings.resyncInterval,
    adopt: settings.adopt,
    statusAddresses: settings.statusAddress,
    publishService: publishService && { ...publishService, namespace: publishService.namespace ?? namespace },
    legacyConditions: settings.legacyConditions,
  };
}

async function startWebhook(settings: RunSettings, operator: Operator, registry: Registry): Promise<void> {
  const { webhookListen, webhookCertFile: certFile, webhookKeyFile: keyFile } = settings;
  if (!webhookListen || !certFile || !keyFile) return;
  const { webhookServer } = await import('../server/webhook/server.ts');
  let server: Server;
  try {
    server = webhookServer(operator, registry, { certFile, keyFile });
  } catch (error) {
    const cure = 'must be a PEM certificate and its key';
    throw new UsageError(`--webhook-cert-file and --webhook-key-file: ${cure} (${messageOf(error)})`);
  }
  await listen(server, webhookListen, '--webhook-listen');
}

function stopOnSignals(operator: Operator, log: Log): void {
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.once(signal, () => {
      log.info({ signal }, 'stopping');
      // The Lease cannot be released while the API server is away, and then expires by itself.
      setTimeout(() => process.exit(0), SHUTDOWN_MS);
      void operator.stop().finally(() => process.exit(0));
    });
  }
}

/** Runs the operator until it gets a signal. `adminKey` stands in for APISIX_ADMIN_KEY. */
export async function run(settings: RunSettings, adminKey?: string): Promise<void> {
  checkCombination(settings);
  const access = isPodless(settings) ? { key: () => '' } : accessOf(settings, adminKey);
  const log = createLog(settings.logLevel);
  const registry = new Registry();
  const metrics = createMetrics(registry);
  const client = settings.from
    ? undefined
    : KubeClient.load({ kubeconfig: settings.kubeconfig, onRequest: metrics.onRequest });
  const operatorSettings = operatorSettingsOf(
    settings,
    client?.namespace ?? (process.env.POD_NAMESPACE || 'default'),
    access,
  );
  const { installation, ingressClass } = operatorSettings;
  const electionId =
    settings.electionId ??
    `apisix-operator-${installation
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '-')
      .replace(/-$/, '')}`;

  const source: OperatorSource = client
    ? new ClusterSource(client, {
        electionId,
        leaseSeconds: settings.leaseDuration,
        watchNamespaces: settings.watchNamespace,
        silent: settings.disableStatusUpdates,
      })
    : (await import('../operator/folder-source.ts')).folderSource(settings.from ?? '');
  const operator = new Operator(operatorSettings, source, metrics, log);
  const others = new OtherInstallations(operator, settings.sharesGatewayWith);
  addGauges(registry, operator, electionId, others);
  await startWebhook(settings, operator, registry);
  const probes = probeServer(registry, {
    '/healthz': () => operator.unhealthiness(),
    '/readyz': () => operator.unreadiness(),
    // As in 1.8 of the Go controller, it tells of the gateway.
    '/apisix/healthz': () => operator.session?.syncers.find(({ state }) => state === 'unavailable')?.error,
  });
  const { port } = await listen(probes, settings.httpListen, '--http-listen');
  stopOnSignals(operator, log);
  operator.start();
  others.start();
  log.info({ version: packageJson.version, ingressClass, installation, port }, 'started');
}
