import type { Body } from '../apisix/objects.ts';
import type { StreamRoute } from '../model/stream-route.ts';
import { unlessEmpty } from './route.ts';

export function renderStreamRoute({ port, serverName, upstream, plugins }: StreamRoute): Body {
  return { server_port: port, sni: serverName, upstream_id: upstream, plugins: unlessEmpty(plugins) };
}
