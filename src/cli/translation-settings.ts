import * as z from 'zod';
import { EVERY_CLASS, objectName, port } from '../api/fields.ts';
import type { EngineOptions } from '../engine/engine.ts';
import { COMMON_SETTINGS, onOff, parsedBy, type Settings, type SettingsTable, text } from './settings.ts';

export const DEFAULT_CONTROLLER_NAME = 'apisix.apache.org/apisix-operator';

const line = z.coerce
  .string()
  .pipe(z.enum(['1.8', '2.x']))
  .default('2.x');

function streamPort(given: string): number[] | undefined {
  if (given === 'none') return [];
  return port.safeParse(Number(given)).success ? [Number(given)] : undefined;
}

/** Settings that change what manifests become. Every command that translates takes them. */
export const TRANSLATION_SETTINGS = {
  ingressClass: COMMON_SETTINGS.ingressClass,
  namespaceSelector: COMMON_SETTINGS.namespaceSelector,
  gatewayApi: { help: 'serve Gateway API, and make pods for each Gateway', schema: onOff },
  controllerName: {
    value: 'name',
    help: `the controllerName of the GatewayClasses to serve (default: ${DEFAULT_CONTROLLER_NAME})`,
    schema: z
      .string()
      .max(253)
      .regex(
        /^[a-z0-9][a-z0-9.-]*\/[\w/.~%!$&'()*+,;=:-]+$/,
        'must be a domain and a path, such as example.com/gateway',
      )
      .optional(),
  },
  installation: {
    value: 'name',
    help: 'marks our objects in APISIX; installations that share a gateway need one each (default: the class)',
    schema: z
      .string()
      .regex(/^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$/, 'must be up to 63 letters, digits, ".", "_" and "-"')
      .optional(),
  },
  restricted: {
    help: 'for shared clusters: refuse code, and references across namespaces without a grant',
    schema: onOff,
  },
  consumerNames: {
    value: 'line',
    help: '1.8 turns "-" in usernames into "_"; 2.x keeps it (default: 2.x)',
    schema: line,
  },
  ingressRules: {
    value: 'line',
    help: 'read the class and loose paths of an Ingress as 1.8 or 2.x (default: 2.x)',
    schema: line,
  },
  pluginMetadataConfigmap: {
    value: 'name',
    help: "ConfigMap with plugin metadata, in the operator's namespace",
    schema: objectName.optional(),
  },
  clusterName: {
    value: 'name',
    help: 'which ApisixClusterConfig and which entry of the plugin metadata count (default: default)',
    schema: text.default('default'),
  },
  clientAddressesHidden: {
    help: "the gateway sees a node's or a proxy's address for every client; warn of address lists",
    schema: onOff,
  },
  allowUnreadProtection: {
    help: "serve routes whose access-control annotations are not read, such as another controller's; only warn",
    schema: onOff,
  },
  streamPorts: {
    value: 'port',
    list: true,
    help: "the ports of the gateway's stream proxy, or none; a stream rule for another is not Ready",
    schema: z
      .array(parsedBy(streamPort, 'must be port numbers, or none'))
      .transform((ports) => ports.flat())
      .optional(),
  },
} satisfies SettingsTable;

export function engineOptionsOf(settings: Settings<typeof TRANSLATION_SETTINGS>, namespace: string): EngineOptions {
  const { ingressClass } = settings;
  return {
    ingressClass,
    namespace,
    installation:
      settings.installation ??
      (ingressClass === EVERY_CLASS ? 'apisix' : ingressClass.replace(/\s/g, '-').slice(0, 63)),
    namespaceSelector: settings.namespaceSelector,
    controllerName: settings.gatewayApi ? (settings.controllerName ?? DEFAULT_CONTROLLER_NAME) : undefined,
    restricted: settings.restricted,
    legacyConsumerNames: settings.consumerNames === '1.8',
    legacyIngress: settings.ingressRules === '1.8',
    pluginMetadata: settings.pluginMetadataConfigmap,
    clusterName: settings.clusterName,
    clientAddressesHidden: settings.clientAddressesHidden,
    streamPorts: settings.streamPorts,
    allowUnreadProtection: settings.allowUnreadProtection,
  };
}
