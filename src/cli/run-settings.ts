import { isIP } from 'node:net';
import * as z from 'zod';
import { objectName } from '../api/fields.ts';
import { gatewayParametersSpec } from '../api/gateway-parameters.ts';
import { check, describeProblem } from '../api/problem.ts';
import { GATEWAY_SETTINGS } from './gateway-settings.ts';
import {
  COMMON_SETTINGS,
  listenAddress,
  onOff,
  parsedBy,
  type Settings,
  type SettingsTable,
  seconds,
  text,
} from './settings.ts';
import { TRANSLATION_SETTINGS } from './translation-settings.ts';

const NAME = '[a-z0-9](?:[a-z0-9-]*[a-z0-9])?';

const adminService = parsedBy((input) => {
  const [, scheme = 'http', namespace, name, port] =
    new RegExp(`^(?:(https?)://)?(?:(${NAME})/)?(${NAME})(?::(${NAME}))?$`).exec(input) ?? [];
  return name ? { scheme: scheme as 'http' | 'https', namespace, name, port } : undefined;
}, 'must be [https://][NAMESPACE/]NAME[:PORT], such as apisix/apisix-admin:9180');

const serviceName = parsedBy((input) => {
  const [, namespace, name] = new RegExp(`^(?:(${NAME})/)?(${NAME})$`).exec(input) ?? [];
  return name ? { namespace, name } : undefined;
}, 'must be [NAMESPACE/]NAME');

const address = z
  .string()
  .refine((one) => isIP(one) !== 0 || objectName.safeParse(one).success, 'must be an IP address or a host name');

/** A map in the file of settings, and JSON elsewhere. */
const gatewayDefaults = z.unknown().transform((input, context) => {
  let value = input;
  try {
    if (typeof input === 'string') value = JSON.parse(input);
  } catch {
    context.addIssue({ code: 'custom', message: 'must be JSON, such as {"replicas":3}' });
    return undefined;
  }
  const { data, problems } = check(gatewayParametersSpec, value);
  for (const problem of problems) context.addIssue({ code: 'custom', message: describeProblem(problem) });
  return data;
});

export const RUN_SETTINGS = {
  ...GATEWAY_SETTINGS,
  adminService: {
    value: 'service',
    help: 'find gateway pods by a Service, as [https://][NAMESPACE/]NAME[:PORT]',
    schema: adminService.optional(),
  },
  standaloneCapacity: {
    value: 'bytes',
    help: 'largest configuration to send to a standalone gateway (default: 10000000)',
    schema: parsedBy(
      (input) => (/^[1-9]\d{2,11}$/.test(input) ? Number(input) : undefined),
      'must be a number of bytes',
    ).optional(),
  },
  resyncInterval: { value: 'duration', help: 'how often to look for drift (default: 1m)', schema: seconds.default(60) },
  adopt: { help: 'take over what the Go controller wrote to the gateway', schema: onOff },
  sharesGatewayWith: {
    value: 'name',
    list: true,
    help: 'other installations that write to the same gateway, and are never to be called abandoned',
    schema: z.array(text).default([]),
  },
  kubeconfig: COMMON_SETTINGS.kubeconfig,
  watchNamespace: COMMON_SETTINGS.watchNamespace,
  from: { value: 'dir', help: 'read manifests from a watched folder, with no Kubernetes', schema: text.optional() },
  ...TRANSLATION_SETTINGS,
  gatewayDefaults: {
    value: 'json',
    help: 'for the pods of every Gateway: the spec of an ApisixGatewayParameters',
    schema: gatewayDefaults.optional(),
  },
  publishService: {
    value: 'service',
    help: 'Service whose address Ingresses show, as [NAMESPACE/]NAME',
    schema: serviceName.optional(),
  },
  statusAddress: {
    value: 'address',
    list: true,
    help: 'addresses that Ingresses show instead',
    schema: z.array(address).default([]),
  },
  legacyConditions: { help: "also write 1.8's ResourcesAvailable condition", schema: onOff },
  disableStatusUpdates: { help: 'write no status to resources', schema: onOff },
  electionId: {
    value: 'name',
    help: 'name of the Lease (default: apisix-operator-<installation>)',
    schema: objectName.optional(),
  },
  leaseDuration: {
    value: 'duration',
    help: 'how long a silent leader keeps the Lease (default: 15s)',
    schema: seconds
      .refine((value) => Number.isInteger(value) && value >= 2, 'must be whole seconds, at least 2s')
      .default(15),
  },
  httpListen: {
    value: 'address',
    help: 'for /healthz, /readyz and /metrics (default: :8080)',
    schema: listenAddress.default({ port: 8080 }),
  },
  webhookListen: {
    value: 'address',
    help: 'serve the admission webhook here, over TLS (default: none)',
    schema: listenAddress.optional(),
  },
  webhookCertFile: {
    value: 'file',
    help: "the webhook's certificate; read again when it changes",
    schema: text.optional(),
  },
  webhookKeyFile: { value: 'file', help: 'private key of that certificate', schema: text.optional() },
  logLevel: COMMON_SETTINGS.logLevel,
} satisfies SettingsTable;

export type RunSettings = Settings<typeof RUN_SETTINGS>;
