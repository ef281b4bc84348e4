import { type Body, CREDENTIAL_PLUGINS, credentialIdentity, type ObjectType } from '../apisix/objects.ts';
import { LAST_RESORT } from '../model/rank.ts';
import { GUARD_LABEL } from './ownership.ts';

// What a gateway holds in place of a version that failed.

const REFUSE_ALL = {
  'fault-injection': {
    abort: { http_status: 503, body: 'The gateway configuration for this request is not valid.\n' },
    _meta: { priority: 2147483647 },
  },
};

/** The earlier version with what must never go stale: an upstream's nodes, and a consumer's credentials. */
export function refreshed(type: ObjectType, earlier: Body, failed: Body): Body {
  if (type === 'upstreams' && earlier.nodes && failed.nodes) return { ...earlier, nodes: failed.nodes };
  if (type !== 'consumers') return earlier;
  const kept = Object.entries(earlier.plugins ?? {}).filter(
    ([name]) => !CREDENTIAL_PLUGINS.has(name) || failed.plugins?.[name] === null,
  );
  const current = Object.entries(failed.plugins ?? {}).filter(
    ([name, config]) => CREDENTIAL_PLUGINS.has(name) && config,
  );
  return { ...earlier, plugins: Object.fromEntries([...kept, ...current]) };
}

/** The earlier version without the credentials that are no longer asked for, or undefined if nothing is left of it. */
export function withoutRevoked(type: ObjectType, earlier: Body, failed: Body): Body | undefined {
  if (type !== 'consumers' && type !== 'credentials') return earlier;
  const all = Object.entries(earlier.plugins ?? {});
  const kept = all.filter(([name, config]) => {
    const now = failed.plugins?.[name];
    if (!CREDENTIAL_PLUGINS.has(name) || now === null) return true;
    return now !== undefined && credentialIdentity(name, now) === credentialIdentity(name, config);
  });
  if (kept.length === all.length) return earlier;
  return type === 'consumers' ? { ...earlier, plugins: Object.fromEntries(kept) } : undefined;
}

/**
 * An object that refuses in the failed one's place. A route always gets one, so that no broader route answers for it.
 * What others refer to gets one only as a replacement: while it is absent, they do not go out either.
 */
export function guardFor(type: ObjectType, failed: Body, replacing: boolean): Body | undefined {
  const labels = { ...failed.labels, [GUARD_LABEL]: 'true' };
  const { name, uris, hosts, methods, remote_addrs, vars, filter_func, priority, server_port, sni } = failed;
  switch (type) {
    case 'routes': {
      const addresses = Array.isArray(remote_addrs) && remote_addrs.length > 0 ? remote_addrs : undefined;
      const match = { uris, hosts, methods, remote_addrs: addresses, vars, filter_func };
      return uris ? { name, ...match, priority, plugins: REFUSE_ALL, labels } : undefined;
    }
    case 'stream_routes':
      // With no upstream, APISIX closes the connection.
      return server_port || sni ? { server_port, sni, labels } : undefined;
    case 'ssls': {
      const { snis, cert, key, client } = failed;
      // Else a wildcard certificate would serve the host with no client check. No client's certificate is signed by a leaf.
      const leaf = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/.exec(String(cert))?.[0];
      return client && leaf && key && (snis || sni)
        ? { snis, sni, cert, key, client: { ca: leaf, depth: 0 }, labels }
        : undefined;
    }
    case 'upstreams':
      return replacing ? { nodes: [], labels } : undefined;
    case 'plugin_configs':
    case 'consumer_groups':
    case 'consumers':
      return replacing ? { plugins: REFUSE_ALL, labels } : undefined;
    default:
      return undefined;
  }
}

/** For a guard that the gateway refuses too, because the fault is in the match. It yields to the rules beside it. */
export function widerGuard({ methods, remote_addrs, vars, filter_func, ...guard }: Body): Body | undefined {
  return vars || filter_func || remote_addrs ? { ...guard, priority: LAST_RESORT } : undefined;
}
