import { moduleSettings, moduleSnippets } from '../gateway-module/settings.ts';
import { listenerPorts } from './listener-ports.ts';

export const MODULE_DIR = '/run/apisix/module';
export const ADMIN_PORT = 9180;
export const STATUS_PORT = 7085;
export const METRICS_PORT = 9091;

export interface ApisixSettings {
  workers: number | 'auto';
  storeMebibytes: number;
  shutdownTimeoutSeconds: number;
  /** Addresses and ranges whose X-Forwarded headers are believed. */
  trustedProxies?: string[];
  /** False for nodes whose kernel has no IPv6. */
  ipv6?: boolean;
}

// APISIX would send the inner port as X-Forwarded-Port. A client names its port in Host, unless it is the default.
const FORWARDED_PORT = String.raw`map "$scheme $http_host" $operator_forwarded_port {
  "~:(?<operator_host_port>\d+)$" $operator_host_port;
  "~^https " 443;
  default 80;
}`;

/** The ports of status and metrics take one address each. */
const ipv6Relay = (port: number): string => `server {
  listen [::]:${port};
  access_log off;
  location / { proxy_pass http://127.0.0.1:${port}; proxy_buffering off; }
  location = /apisix/nginx_status { return 403; }
}`;

const lines = (...texts: string[]): string => texts.join('\n');

/** The config.yaml of a provisioned APISIX. It says nothing of listeners, so a new one restarts no pod. */
export function apisixConfig(settings: ApisixSettings): object {
  const { workers, storeMebibytes, shutdownTimeoutSeconds, trustedProxies = [], ipv6 = true } = settings;
  const ports = listenerPorts(ipv6 ? ['0.0.0.0', '[::]'] : ['0.0.0.0']);
  const snippets = moduleSnippets(MODULE_DIR);
  const isBehindProxy = trustedProxies.length > 0;
  return {
    apisix: {
      ...ports.apisix,
      ...moduleSettings(MODULE_DIR).apisix,
      enable_ipv6: ipv6,
      status: { ip: '0.0.0.0', port: STATUS_PORT },
      ...(isBehindProxy && { trusted_addresses: trustedProxies }),
    },
    nginx_config: {
      worker_processes: workers,
      worker_shutdown_timeout: `${shutdownTimeoutSeconds}s`,
      error_log: '/dev/stderr',
      http: {
        access_log: '/dev/stdout',
        ...(isBehindProxy && {
          // The first two are APISIX's default, which its plugin batch-requests needs.
          real_ip_from: [...new Set(['127.0.0.1', 'unix:', ...trustedProxies])],
          real_ip_header: 'X-Forwarded-For',
          real_ip_recursive: 'on',
        }),
      },
      stream: { access_log: '/dev/stdout' },
      meta: { lua_shared_dict: { 'standalone-config': `${storeMebibytes}m` } },
      ...snippets,
      http_configuration_snippet: lines(
        snippets.http_configuration_snippet,
        FORWARDED_PORT,
        ...(ipv6 ? [STATUS_PORT, METRICS_PORT].map(ipv6Relay) : []),
      ),
      http_server_location_configuration_snippet: lines(
        snippets.http_server_location_configuration_snippet,
        'set $var_x_forwarded_port $operator_forwarded_port;',
      ),
      // The operator asks every second.
      http_admin_configuration_snippet: lines('access_log off;', ...(ipv6 ? [`listen [::]:${ADMIN_PORT};`] : [])),
      stream_configuration_snippet: lines(
        snippets.stream_configuration_snippet,
        ports.nginx_config.stream_configuration_snippet,
      ),
    },
    plugin_attr: {
      ...ports.plugin_attr,
      redirect: { https_port: 443 },
      prometheus: { export_addr: { ip: '0.0.0.0', port: METRICS_PORT } },
    },
    deployment: {
      role: 'traditional',
      role_traditional: { config_provider: 'yaml' },
      admin: {
        admin_listen: { ip: '0.0.0.0', port: ADMIN_PORT },
        // biome-ignore lint/suspicious/noTemplateCurlyInString: APISIX's way to read the environment
        admin_key: [{ name: 'operator', role: 'admin', key: '${{APISIX_ADMIN_KEY}}' }],
        // The operator's address is not known here. The key guards this port.
        allow_admin: ['all'],
        enable_admin_cors: false,
        enable_admin_ui: false,
      },
    },
  };
}
