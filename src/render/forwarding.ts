import type { JsonObject } from '../lib/json.ts';
import type { Mirror } from '../model/filters.ts';
import { MODULE_PLUGINS, type Plugins } from '../model/plugins.ts';
import { type Handling, type Session, sessionKey } from '../model/route.ts';
import { rewriteAsSent } from './edits.ts';

const LEAST_STOCK_RATIO = 0.00001;
// Below proxy-rewrite, whose path it then copies. Its own is decoded.
const AFTER_REWRITE = { priority: 1000 };

function renderSession({ carrier, name, lifetime, path, permanent, upstreams }: Session): JsonObject {
  const backends = upstreams.map((upstream) => ({ upstream_id: upstream, key: sessionKey(upstream) }));
  return { carrier, name, lifetime, path, permanent, backends };
}

function addMirrors(mirrors: Mirror[], plugins: Plugins): void {
  const [{ address, ratio }] = mirrors as [Mirror];
  // proxy-mirror works only where nginx itself forwards the request.
  if (mirrors.length === 1 && address && ratio >= LEAST_STOCK_RATIO && !plugins[MODULE_PLUGINS.forward]) {
    plugins['proxy-mirror'] = { host: address, sample_ratio: ratio < 1 ? ratio : undefined, _meta: AFTER_REWRITE };
    plugins['proxy-rewrite'] ??= rewriteAsSent();
  } else {
    plugins[MODULE_PLUGINS.mirror] = {
      backends: mirrors.map((one) => ({ upstream_id: one.upstream, ratio: one.ratio })),
    };
  }
}

/** Adds the plugins that decide how, and where else, a request is sent. */
export function renderForwarding({ deadlines, retry, http2, session, filters }: Handling, plugins: Plugins): void {
  if (deadlines || retry || http2) {
    plugins[MODULE_PLUGINS.forward] = {
      request_timeout: deadlines?.request,
      attempt_timeout: deadlines?.attempt,
      retry: retry && { ...retry, statuses: retry.statuses.length > 0 ? retry.statuses : undefined },
    };
  }
  if (session) plugins[MODULE_PLUGINS.session] = renderSession(session);
  if (filters?.mirrors?.length) addMirrors(filters.mirrors, plugins);
}
