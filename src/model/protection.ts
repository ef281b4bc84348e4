import { nearest } from '../lib/did-you-mean.ts';
import { asObject, unique } from '../lib/json.ts';
import type { Access } from './access.ts';
import type { Item } from './item.ts';
import { AUTH_PLUGINS, CREDENTIAL_PLUGINS, MODULE_PLUGINS, type Plugins, UNKNOWN_AUTH } from './plugins.ts';

// A protection is something that a request must satisfy to reach a backend. It has the name of the plugin that gives
// it, so that an annotation and a plugin which do the same job are the same protection.

export const CLIENT_ADDRESSES = 'client addresses';
export const CLIENT_CERTIFICATES = 'client certificates';
export const BACKEND_VERIFICATION = 'backend verification';
export const UNPROTECTED: readonly string[] = [];

// By name, so that custom plugins and those of later releases count too.
const AUTHENTICATES = /auth|openid|oidc|saml|jw[te]|ldap|rbac|sso/i;
const RESTRICTS =
  /restrict|acl\b|allowlist|whitelist|blocker|waf|csrf|guard|moderation|validat|^opa$|^(fault-injection|workflow)$/i;
const OFTEN_MISSPELT = [
  ...CREDENTIAL_PLUGINS.keys(),
  'forward-auth',
  'openid-connect',
  'ip-restriction',
  'consumer-restriction',
];

// The plugins of APISIX 3.18 that shape, limit, cache or observe traffic, and keep nobody out.
const HARMLESS = `ai ai-cache ai-prompt-decorator ai-prompt-template ai-proxy ai-proxy-multi ai-rag ai-rate-limiting
  ai-request-rewrite api-breaker attach-consumer-label aws-lambda azure-functions batch-requests body-transformer brotli
  clickhouse-logger client-control cors data-mask datadog degraphql dubbo-proxy echo elasticsearch-logger error-page
  error-log-logger example-plugin exit-transformer file-logger google-cloud-logging graphql-limit-count
  graphql-proxy-cache grpc-transcode grpc-web gzip http-dubbo http-logger inspect kafka-logger kafka-proxy lago
  limit-conn limit-count limit-req log-rotate loggly loki-logger mcp-bridge mocking mqtt-proxy node-status
  ocsp-stapling openfunction opentelemetry openwhisk prometheus proxy-buffering proxy-cache proxy-control proxy-mirror
  proxy-rewrite public-api real-ip redirect request-id response-rewrite rocketmq-logger server-info skywalking
  skywalking-logger sls-logger splunk-hec-logging syslog tcp-logger tencent-cloud-cls traffic-label traffic-split
  udp-logger zipkin`
  .split(/\s+/)
  .concat(Object.values(MODULE_PLUGINS).filter((name) => name !== MODULE_PLUGINS.externalAuth));

export const authenticates = (protection: string): boolean => AUTHENTICATES.test(protection);

export function resemblesAccessControl(plugin: string): boolean {
  if (HARMLESS.includes(plugin)) return false;
  return AUTHENTICATES.test(plugin) || RESTRICTS.test(plugin) || nearest(plugin, OFTEN_MISSPELT) !== undefined;
}

/**
 * Which of these plugins protect. An unknown one does, since it may; but not in a global rule, where a wrong guess
 * would close the whole gateway. A consumer's credentials open routes and close none.
 */
export function pluginProtections(plugins: Plugins = {}, holder?: 'global' | 'consumer'): string[] {
  return Object.keys(plugins).filter((name) => {
    if (asObject(plugins[name]?._meta).disable === true) return false;
    if (holder === 'consumer' && CREDENTIAL_PLUGINS.has(name)) return false;
    if (HARMLESS.includes(name)) return false;
    return resemblesAccessControl(name) || (holder !== 'global' && nearest(name, HARMLESS) === undefined);
  });
}

export function accessProtections(access: Access = {}): string[] {
  const { authentication, externalAuth, authorizers, csrf, addresses, methods } = access;
  return [
    authentication && (authentication.method ? AUTH_PLUGINS[authentication.method] : UNKNOWN_AUTH),
    externalAuth && 'forward-auth',
    authorizers && MODULE_PLUGINS.externalAuth,
    csrf && 'csrf',
    addresses && 'ip-restriction',
    methods && 'fault-injection',
  ].filter((name) => name !== undefined);
}

function listProtections(item: Item): string[] {
  switch (item.kind) {
    case 'httpRoute':
      return [
        ...pluginProtections(item.plugins),
        ...accessProtections(item.access),
        ...(item.answer ? ['fault-injection'] : []),
        ...(item.match.clients ? [CLIENT_ADDRESSES] : []),
      ];
    case 'certificate':
      return item.clients ? [CLIENT_CERTIFICATES] : [];
    case 'upstream':
      return item.verification ? [BACKEND_VERIFICATION] : [];
    case 'globalPlugins':
      return pluginProtections(item.plugins, 'global');
    case 'consumer':
    case 'credential':
      return pluginProtections(item.plugins, 'consumer');
    default:
      return 'plugins' in item ? pluginProtections(item.plugins) : [];
  }
}

export function protectionsOf(item: Item): readonly string[] {
  const found = listProtections(item);
  return found.length > 0 ? unique(found) : UNPROTECTED;
}
