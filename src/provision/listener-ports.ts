import { PORT_POOLS, type PortType } from '../model/listener.ts';

// nginx keeps the port of a connection that `pass` hands on, so only an address can tell these two servers apart.
const PASSTHROUGH = '127.0.0.2';
const TERMINATE = '127.0.0.3';

const portsOf = (type: PortType): number[] =>
  Array.from({ length: PORT_POOLS[type].size }, (_, index) => PORT_POOLS[type].first + index);

const rangeOf = (type: PortType): string => `${portsOf(type)[0]}-${portsOf(type).at(-1)}`;

const listenOn = (addresses: string[], type: PortType, flags = ''): string =>
  addresses.map((address) => `listen ${address}:${rangeOf(type)}${flags};`).join('\n  ');

const PROXY = `proxy_pass apisix_backend;
  log_by_lua_block { apisix.stream_log_phase() }`;

/** Stock ports cannot read a handshake without answering it, and keep a UDP session for ten minutes. */
function streamServers(addresses: string[]): string {
  return `server {
  ${listenOn(addresses, 'tls')}
  ssl_preread on;
  access_log off;
  set $operator_tls_server "";
  preread_by_lua_block {
    require("apisix_operator.tls.stream").dispatch({ passthrough = "${PASSTHROUGH}", terminate = "${TERMINATE}" })
  }
  pass $operator_tls_server;
}
server {
  ${listenOn([PASSTHROUGH], 'tls')}
  ssl_preread on;
  preread_by_lua_block { require("apisix_operator.tls.stream").serve("passthrough") }
  ${PROXY}
}
server {
  ${listenOn([TERMINATE], 'tls', ' ssl')}
  ssl_certificate cert/ssl_PLACE_HOLDER.crt;
  ssl_certificate_key cert/ssl_PLACE_HOLDER.key;
  ssl_client_hello_by_lua_block { apisix.ssl_client_hello_phase() }
  ssl_certificate_by_lua_block { apisix.ssl_phase() }
  preread_by_lua_block { require("apisix_operator.tls.stream").serve("terminate") }
  set $upstream_sni "";
  proxy_ssl_server_name on;
  proxy_ssl_name $upstream_sni;
  proxy_ssl_session_reuse off;
  proxy_ssl_conf_command VerifyMode Peer;
  lua_upstream_skip_openssl_default_verify on;
  proxy_ssl_verify_by_lua_block { require("apisix_operator.tls.stream").check_backend() }
  ${PROXY}
}
server {
  ${listenOn(addresses, 'udp', ' udp reuseport')}
  proxy_timeout 60s;
  preread_by_lua_block { apisix.stream_preread_phase() }
  ${PROXY}
}
`;
}

/** The part of config.yaml that opens the pools of inner ports, on addresses such as `0.0.0.0` and `[::]`. */
export function listenerPorts(addresses: string[]) {
  const each = (type: PortType) => addresses.flatMap((ip) => portsOf(type).map((port) => ({ ip, port })));
  return {
    apisix: {
      node_listen: each('http'),
      // APISIX fails a handshake that names no host. No listener has this name, so it gets the one with no hostname.
      ssl: { listen: each('https'), fallback_sni: 'no-sni.invalid' },
      enable_http2: true,
      // Else each worker would have hundreds of sockets of its own.
      enable_reuseport: false,
      proxy_mode: 'http&stream',
      stream_proxy: { tcp: addresses.map((address) => ({ addr: `${address}:${rangeOf('tcp')}` })) },
    },
    nginx_config: { stream_configuration_snippet: streamServers(addresses) },
    plugin_attr: { 'apisix-operator': { listener_ports: true } },
  };
}
