import { X509Certificate } from 'node:crypto';
import { IDENTIFYING_FIELDS } from './plugins.ts';

export interface Features {
  plugins: string[];
  streamPlugins: string[];
  stream: boolean;
  /** Whether it has the module's fields: `tls.verify` as an object, and those that tie objects to a listener's port. */
  module?: { listenerPorts: boolean };
}

const COMMON = 'id name desc labels';
const FIELDS: Record<string, string> = {
  routes: `${COMMON} uri uris host hosts methods remote_addr remote_addrs priority vars filter_func timeout script
    script_id plugins plugin_config_id upstream upstream_id service_id enable_websocket status`,
  upstreams: `${COMMON} nodes retries retry_timeout timeout tls keepalive_pool type checks hash_on key scheme
    discovery_type discovery_args service_name pass_host upstream_host`,
  services: `${COMMON} plugins upstream upstream_id script enable_websocket hosts`,
  stream_routes: `${COMMON} remote_addr server_addr server_port sni upstream upstream_id service_id plugins protocol`,
  protos: `${COMMON} content`,
  plugin_configs: `${COMMON} plugins`,
  consumer_groups: `${COMMON} plugins`,
  credentials: `${COMMON} plugins`,
  ssls: 'id desc labels type sni snis cert key certs keys client status ssl_protocols',
  global_rules: 'id plugins',
  consumers: 'username desc labels group_id plugins',
};
const ALLOWED = new Map(Object.entries(FIELDS).map(([type, names]) => [type, new Set(names.split(/\s+/))]));
const LISTENER_FIELDS: Record<string, string> = { ssls: 'listener', stream_routes: 'tls' };
const ROUTE_TARGETS = ['plugins', 'upstream', 'upstream_id', 'service_id', 'script'];

/** Why APISIX would refuse an object on its own. Values inside plugin configs and upstreams are not checked. */
export function faultOf(type: string, object: any, features: Features): string | undefined {
  if (type === 'plugin_metadata') return features.plugins.includes(object.id) ? undefined : 'invalid plugin name';
  const allowed = ALLOWED.get(type);
  if (!allowed) return undefined;
  const schemaFault = schemaFaultOf(type, object, allowed, features);
  if (schemaFault) return `invalid configuration: ${schemaFault}`;

  const plugins = Object.keys(object.plugins ?? {});
  const enabled = type === 'stream_routes' ? features.streamPlugins : features.plugins;
  const unknown = plugins.find((name) => !enabled.includes(name));
  if (unknown !== undefined) return `unknown plugin [${unknown}]`;
  if (type === 'credentials' && plugins.some((name) => !(name in IDENTIFYING_FIELDS))) {
    return 'only supports auth type plugins in consumer credential';
  }
  return type === 'ssls' ? certificateFaultOf(object) : undefined;
}

function schemaFaultOf(type: string, object: any, allowed: Set<string>, { module }: Features): string | undefined {
  const invalid = (field: string) => `property "${field}" validation failed`;
  const added = module?.listenerPorts && LISTENER_FIELDS[type];
  const extra = Object.keys(object).find((field) => !allowed.has(field) && field !== added);
  if (extra !== undefined) return `additional properties forbidden, found ${extra}`;
  if (type === 'consumers' && !/^[\w-]{1,256}$/.test(object.username ?? '')) return invalid('username');
  if (!/^[\w.-]{1,64}$/.test(object.id ?? 'absent')) return invalid('id');
  const tooLong = ['name', 'desc'].find((field) => object[field]?.length > 256);
  if (tooLong) return invalid(tooLong);
  if (Object.values(object.labels ?? {}).some((value) => typeof value !== 'string' || !/^\S{1,256}$/.test(value))) {
    return invalid('labels');
  }
  if (type === 'credentials' && Object.keys(object.plugins ?? {}).length > 1) return invalid('plugins');
  if (type === 'routes' && !((object.uri || object.uris) && ROUTE_TARGETS.some((field) => field in object))) {
    return 'object matches none of the required';
  }
  if (type === 'upstreams' && !module && typeof object.tls?.verify === 'object')
    return `${invalid('tls')}: ${invalid('verify')}: wrong type: expected boolean, got table`;
  const nodes = Array.isArray(object.nodes) ? object.nodes : [];
  if (nodes.some(({ host }: any) => /^[^[].*:|^:/.test(host))) return "IPv6 address must be enclosed with '[' and ']'";
  return undefined;
}

function certificateFaultOf({ cert, key }: any): string | undefined {
  if (!key?.startsWith('---')) return 'failed to decrypt previous encrypted key';
  try {
    new X509Certificate(cert);
    return undefined;
  } catch {
    return 'failed to parse cert';
  }
}
