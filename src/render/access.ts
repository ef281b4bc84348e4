import type { JsonObject } from '../lib/json.ts';
import type { Access } from '../model/access.ts';
import { AUTH_PLUGINS, MODULE_PLUGINS, type Plugins, UNKNOWN_AUTH } from '../model/plugins.ts';

// Below the plugins that edit a request, and above redirect.
const AFTER_EDITS = { priority: 950 };

function renderAuthorizers({ services, afterEdits }: NonNullable<Access['authorizers']>): JsonObject | null {
  if (!services) return null;
  const backends = services.map((service) => ({
    upstream_id: service.upstream,
    protocol: service.protocol,
    path_prefix: service.pathPrefix,
    request_headers: service.requestHeaders,
    backend_headers: service.backendHeaders,
    body_bytes: service.bodyBytes,
  }));
  return { backends, _meta: afterEdits ? AFTER_EDITS : undefined };
}

/** A part of a draft that could not be read has no config, but its plugin still says what protection was asked for. */
export function renderAccess({ authentication, externalAuth, authorizers, csrf, addresses, methods }: Access): Plugins {
  const plugins: Plugins = {};
  if (authentication) {
    const { method, settings = null } = authentication;
    plugins[method ? AUTH_PLUGINS[method] : UNKNOWN_AUTH] = settings;
  }
  if (externalAuth) {
    plugins['forward-auth'] = externalAuth.url
      ? {
          uri: externalAuth.url,
          ssl_verify: externalAuth.verify,
          request_headers: externalAuth.requestHeaders,
          upstream_headers: externalAuth.backendHeaders,
          client_headers: externalAuth.clientHeaders,
        }
      : null;
  }
  if (authorizers) plugins[MODULE_PLUGINS.externalAuth] = renderAuthorizers(authorizers);
  if (csrf) plugins.csrf = csrf.key ? { key: csrf.key } : null;
  if (addresses) {
    const { allow, deny } = addresses;
    plugins['ip-restriction'] = allow || deny ? { whitelist: allow, blacklist: deny } : null;
  }
  if (methods) {
    const { allow, deny } = methods;
    const refused = allow ? ['request_method', '!', 'in', allow] : ['request_method', 'in', deny];
    plugins['fault-injection'] = allow || deny ? { abort: { http_status: 405, vars: [[refused]] } } : null;
  }
  return plugins;
}
