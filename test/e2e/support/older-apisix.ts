import { createServer } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { LOOPBACK, listen } from '../../cluster/network.ts';
import { parseJson, send } from '../../cluster/send.ts';

// Some of what releases before 3.14 fill in when they store an object.
const PLUGIN_DEFAULTS: Record<string, object> = {
  cors: { allow_origins: '*', allow_methods: '*', allow_headers: '*', max_age: 5, allow_credential: false },
  'key-auth': { header: 'apikey', query: 'apikey', hide_credentials: false },
  'proxy-rewrite': { use_real_request_uri_unsafe: false },
};
const DEFAULTS: Record<string, object> = {
  routes: { priority: 0, status: 1 },
  upstreams: { type: 'roundrobin', hash_on: 'vars', scheme: 'http', pass_host: 'pass' },
  ssls: { type: 'server', status: 1 },
};

function withDefaults(type: string, body: any): object {
  const filled = { ...DEFAULTS[type], ...body };
  if (Array.isArray(body.nodes)) filled.nodes = body.nodes.map((node: object) => ({ priority: 0, ...node }));
  for (const name of type === 'consumers' ? [] : Object.keys(body.plugins ?? {})) {
    if (typeof body.plugins[name] === 'object')
      filled.plugins[name] = { ...PLUGIN_DEFAULTS[name], ...body.plugins[name] };
  }
  return filled;
}

/** Makes a gateway look like an older release. Set `minor` to upgrade it, and `lacks` to take a resource type away. */
export async function startOlderApisix(target: string, minor: number) {
  const older = { minor, lacks: undefined as string | undefined, calls: [] as string[] };
  const server = createServer(async (request, response) => {
    const { method, url = '' } = request;
    const [type = '', kind, plugin = ''] = url.split('/').slice(3);
    older.calls.push(`${method} ${type}`);
    const text = await readText(request);
    const stamp = { server: `APISIX/3.${older.minor}.0` };
    if (type === older.lacks) return void response.writeHead(404, stamp).end();
    if (type === 'schema' && kind === 'plugins') {
      const fields = Object.entries(PLUGIN_DEFAULTS[plugin] ?? {}).map(([name, value]) => [name, { default: value }]);
      return void response.writeHead(200, stamp).end(JSON.stringify({ properties: Object.fromEntries(fields) }));
    }
    const body = method === 'PUT' && older.minor < 14 ? withDefaults(type, parseJson(text)) : text || undefined;
    const headers = { 'x-api-key': request.headers['x-api-key'] };
    await send(target + url, { method, headers, body }).then(
      (answer) => response.writeHead(answer.status, stamp).end(answer.text),
      () => response.destroy(),
    );
  });
  const { port, close } = await listen(server);
  return Object.assign(older, { url: `http://${LOOPBACK}:${port}`, close });
}
