import { createServer as createHttpServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { text as readText } from 'node:stream/consumers';
import { Gate } from '../gate.ts';
import { type Gateway, type GatewayOptions, hasModule, planSite } from '../gateway-site.ts';
import { type Listener, listen } from '../network.ts';
import { parseJson } from '../send.ts';
import { EtcdMode } from './etcd-mode.ts';
import { ModuleMode } from './module-mode.ts';
import { HTTP_PLUGINS, MODULE_PLUGINS, STREAM_PLUGINS } from './plugins.ts';
import { NO_SUCH_PAGE, type Reply, refusal } from './reply.ts';
import { StandaloneMode } from './standalone-mode.ts';

const BODY_LIMIT_BYTES = 1.5 * 1024 * 1024;

/** Of one of nginx's sizes, such as `64m`. */
const bytesOf = (size: string) => Number.parseInt(size, 10) * (/m$/i.test(size) ? 2 ** 20 : 1024);

/** Serves APISIX's Admin API from this process, and proxies nothing. It needs no cluster and no namespace. */
export async function startStandIn(options: GatewayOptions = {}): Promise<Gateway> {
  const site = await planSite(options);
  const { config = {}, stream = false } = options;
  const delivers = site.mode !== 'etcd' && hasModule(options);
  const features = {
    plugins: [...(config.plugins ?? HTTP_PLUGINS), ...(delivers ? MODULE_PLUGINS : [])],
    streamPlugins: config.stream_plugins ?? STREAM_PLUGINS,
    stream,
    module: delivers ? { listenerPorts: config.plugin_attr?.['apisix-operator']?.listener_ports === true } : undefined,
  };
  const capacity = bytesOf(config.nginx_config?.meta?.lua_shared_dict?.['standalone-config'] ?? '10m');
  const WithoutEtcd = delivers ? ModuleMode : StandaloneMode;
  const api = site.mode === 'etcd' ? new EtcdMode(features) : new WithoutEtcd(features, capacity);
  const [gatewayGate, etcdGate] = [new Gate(), new Gate()];
  let log = '';

  async function answer(request: IncomingMessage): Promise<Reply> {
    const { method = '', url = '', headers } = request;
    const text = await readText(request);
    await gatewayGate.pass();
    const { pathname, searchParams: query } = new URL(url, site.adminUrl);
    const [, root, admin, ...path] = decodeURIComponent(pathname).split('/');
    if (root !== 'apisix' || admin !== 'admin') return NO_SUCH_PAGE;
    if (method === 'HEAD' && path.length === 0) return { status: 200 };
    if (headers['x-api-key'] !== site.adminKey) {
      const description = `${headers['x-api-key'] ? 'wrong' : 'missing'} apikey`;
      return { status: 401, body: { error_msg: 'failed to check token', description } };
    }
    const body = parseJson(text);
    if (method === 'PUT' || method === 'POST') {
      if (typeof body !== 'object' || !body) return refusal(text ? 'invalid request body' : 'missing configurations');
      const limited = api instanceof EtcdMode || method === 'POST';
      if (limited && Buffer.byteLength(text) > BODY_LIMIT_BYTES) return refusal('invalid request body: too large');
    }
    await etcdGate.pass();
    return api.answer({ method, path, query, body, headers });
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { status, body, headers } = await answer(request).catch((error): Reply => {
      log += `${request.method} ${request.url}: ${error.stack}\n`;
      return { status: 500, body: '<html><title>500 Internal Server Error</title></html>' };
    });
    const type = typeof body === 'string' ? 'text/html' : 'application/json';
    response.writeHead(status, { server: 'APISIX/3.18.0', 'content-type': type, ...headers });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  }

  let listener: Listener | undefined;
  const standIn: Gateway = {
    ...site,
    kind: 'stand-in',
    etcd: api instanceof EtcdMode ? pretendEtcd(api, etcdGate) : undefined,
    ...(api instanceof ModuleMode && {
      resizeStore(bytes = capacity) {
        api.capacity = bytes;
      },
    }),
    async start() {
      const { adminTls: tls } = site;
      const server = tls
        ? createHttpsServer({ ...tls.server, ca: tls.ca.cert, requestCert: Boolean(tls.client) }, serve)
        : createHttpServer(serve);
      server.keepAliveTimeout = 60_000;
      listener ??= await listen(server, site.ports.admin, site.address);
    },
    async stop() {
      site.admin.disconnect();
      await listener?.close();
      listener = undefined;
      gatewayGate.open();
      if (api instanceof StandaloneMode) api.forget();
    },
    restart: () => standIn.stop().then(standIn.start),
    freeze: gatewayGate.shut,
    thaw: gatewayGate.open,
    log: () => log,
    async close() {
      await standIn.stop();
    },
  };
  await standIn.start();
  return standIn;
}

function pretendEtcd(api: EtcdMode, gate: Gate): Gateway['etcd'] {
  const setUp = async (up: boolean) => {
    api.etcdUp = up;
    gate.open();
  };
  return {
    stop: () => setUp(false),
    start: () => setUp(true),
    freeze: gate.shut,
    thaw: gate.open,
    empty: async () => api.store.clear(),
  };
}
