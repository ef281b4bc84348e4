import type { Body } from '../apisix/objects.ts';
import type { StreamRoute } from '../model/stream-route.ts';
import { renderSplit, unlessEmpty } from './route.ts';

export function renderStreamRoute({ port, serverName, tls, backends, plugins }: StreamRoute): Body {
  const split = backends.length > 1 && { 'traffic-split': renderSplit(backends, plugins['traffic-split']) };
  return {
    server_port: port,
    sni: serverName,
    upstream_id: backends[0]?.upstream,
    plugins: unlessEmpty({ ...plugins, ...split }),
    // Only the module knows this field.
    tls: tls && { mode: tls.mode, except: tls.except.length > 0 ? tls.except : undefined },
  };
}
