import type { Body, ObjectType } from '../../apisix/objects.ts';
import { GUARD_ANSWER, GUARD_LABEL } from '../ownership.ts';
import { unusableCertificate } from './unusable-certificate.ts';

const REFUSE_ALL = {
  'fault-injection': { abort: { http_status: 503, body: GUARD_ANSWER }, _meta: { priority: 2147483647 } },
};

/** The fields of a route that choose its requests. */
export function matchOf({ uris, hosts, methods, remote_addrs, vars, filter_func }: Body): Body {
  const addresses = Array.isArray(remote_addrs) && remote_addrs.length > 0 ? remote_addrs : undefined;
  return { uris, hosts, methods, remote_addrs: addresses, vars, filter_func };
}

/** Objects that refuse what this one would take, best first: the gateway may turn some down. */
export function guardsFor(type: ObjectType, failed: Body): Body[] {
  const labels = { ...failed.labels, [GUARD_LABEL]: 'true' };
  const { name, uris, priority, server_port, snis, sni, client } = failed;
  switch (type) {
    case 'routes':
      // A route with no upstream answers 503 too, and needs no plugin to be enabled.
      return uris ? [REFUSE_ALL, {}].map((plugins) => ({ name, ...matchOf(failed), priority, plugins, labels })) : [];
    case 'stream_routes':
      // With no upstream, APISIX closes the connection.
      return server_port || sni ? [{ server_port, sni, labels }] : [];
    case 'ssls':
      // Else a wildcard certificate would serve the host with no client check.
      return (client || failed.listener) && (snis || sni) ? [{ snis, sni, ...unusableCertificate(), labels }] : [];
    case 'global_rules':
      return [{ plugins: REFUSE_ALL }];
    case 'upstreams':
      return [{ nodes: [], labels }];
    case 'plugin_configs':
    case 'consumer_groups':
    case 'consumers':
      return [{ plugins: REFUSE_ALL, labels }];
    default:
      return [];
  }
}

/** For a route whose guards the gateway refuses too, because the fault is in the match. */
export function widerGuardsFor({ methods, remote_addrs, vars, filter_func, ...route }: Body): Body[] {
  return vars || filter_func || remote_addrs ? guardsFor('routes', route) : [];
}
