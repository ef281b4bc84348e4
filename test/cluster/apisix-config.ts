import { join } from 'node:path';
import { moduleSettings, moduleSnippets } from '../../src/gateway-module/settings.ts';
import { type GatewayOptions, type GatewaySite, hasModule } from './gateway-site.ts';
import { LOOPBACK, POD_RANGE } from './network.ts';

/** A config.yaml under which APISIX listens only at its site and writes only below its prefix. */
export function apisixConfig(site: GatewaySite, options: GatewayOptions, prefix: string, etcdUrl?: string): object {
  const { address: ip, ports, adminTls } = site;
  const config = {
    apisix: {
      node_listen: [{ ip, port: ports.http }],
      ssl: { listen: [{ ip, port: ports.https }] },
      status: { ip, port: ports.status },
      control: { ip, port: ports.control },
      enable_http2: true,
      // Two gateways on one port are a mistake, which should not pass in silence.
      enable_reuseport: false,
      dns_resolver: [LOOPBACK],
      proxy_cache: {
        zones: [
          {
            name: 'disk_cache_one',
            memory_size: '1m',
            disk_size: '10m',
            disk_path: join(prefix, 'cache'),
            cache_levels: '1:2',
          },
          { name: 'memory_cache', memory_size: '1m' },
        ],
      },
      ...(options.stream && {
        proxy_mode: 'http&stream',
        stream_proxy: {
          tcp: [{ addr: `${ip}:${ports.tcp}` }, { addr: `${ip}:${ports.tls}`, tls: true }],
          udp: [`${ip}:${ports.udp}`],
        },
      }),
    },
    nginx_config: {
      // As root, nginx would hand its workers to `nobody`, who does not exist in a user namespace.
      ...(process.getuid?.() === 0 && { user: 'root' }),
      worker_processes: 1,
      http: { enable_access_log: false },
    },
    plugin_attr: { prometheus: { export_addr: { ip, port: ports.prometheus } } },
    deployment: {
      role: 'traditional',
      role_traditional: { config_provider: etcdUrl ? 'etcd' : 'yaml' },
      // Standalone APISIX asks etcd too, for a client_cert_id. It gets a port that is closed to TCP, not the default.
      etcd: { host: [etcdUrl ?? `http://${ip}:${ports.udp}`] },
      admin: {
        admin_listen: { ip, port: ports.admin },
        admin_key: [{ name: 'admin', role: 'admin', key: site.adminKey }],
        allow_admin: ['127.0.0.0/8', POD_RANGE],
        ...(adminTls && {
          https_admin: true,
          admin_api_mtls: {
            admin_ssl_cert: adminTls.server.certFile,
            admin_ssl_cert_key: adminTls.server.keyFile,
            ...(adminTls.client && { admin_ssl_ca_cert: adminTls.ca.certFile }),
          },
        }),
      },
    },
  };
  const dir = join(prefix, 'module');
  const module = hasModule(options) ? { ...moduleSettings(dir), nginx_config: moduleSnippets(dir) } : {};
  return overlay(overlay(config, module), options.config ?? {});
}

function overlay(base: any, top: any): any {
  if (base?.constructor !== Object || top?.constructor !== Object) return top;
  return { ...base, ...Object.fromEntries(Object.keys(top).map((key) => [key, overlay(base[key], top[key])])) };
}
