import { asObject } from '../../lib/json.ts';
import { percentDecoded, type Request, toBytes } from './request.ts';

/** Stands for what cannot be worked out here. */
export class Unknown {
  constructor(readonly why: string) {}
}

/** Undefined is Lua's nil. A parameter with no "=" is true. */
export type Value = string | number | boolean | undefined | Unknown;

function parameter(query: string | undefined, name: string): Value {
  const decoded = (text: string): string => percentDecoded(text.replaceAll('+', ' '));
  for (const pair of (query ?? '').split('&')) {
    const [key = '', ...value] = pair.split('=');
    if (key && decoded(key) === name) return value.length > 0 ? decoded(value.join('=')) : true;
  }
  return undefined;
}

/** As lua-resty-cookie reads it: a name runs to the next "=", a value ends at a space too, and the last one wins. */
function cookie(header: string | undefined, name: string): Value {
  const pairs = [...(header ?? '').matchAll(/[ \t]*([^=]*)=([^; \t]*)[; \t]?/gy)];
  return pairs.findLast(([, key]) => key === name)?.[2];
}

function bodyField({ body, headers }: Request, path: string): Value {
  if (body === undefined) return undefined;
  const unknown = new Unknown(`the body's field ${path} is not evaluated here`);
  const type = headers.get('content_type') ?? '';
  if (/[[*]|\.\./.test(path)) return unknown;
  if (type.startsWith('application/x-www-form-urlencoded') && !path.includes('.'))
    return parameter(toBytes(body), path);
  if (!type.startsWith('application/json')) return unknown;
  try {
    const value = path
      .split('.')
      .reduce((inner: unknown, key) => new Map(Object.entries(asObject(inner))).get(key), JSON.parse(body));
    return typeof value === 'object' ? unknown : typeof value === 'string' ? toBytes(value) : (value as Value);
  } catch {
    return undefined;
  }
}

/** The value of one of APISIX's variables. */
export function variableOf(request: Request, name: string): Value {
  const { method, scheme, host, path, query, headers, remoteAddr } = request;
  const [, family, rest = ''] = /^(http_|arg_|cookie_|post_arg\.)(.*)$/s.exec(name) ?? [];
  if (family === 'arg_') return parameter(query, toBytes(rest));
  if (family === 'cookie_') return cookie(headers.get('cookie'), toBytes(rest));
  if (family === 'post_arg.') return bodyField(request, rest);
  if (family === 'http_') {
    const header = rest.toLowerCase().replaceAll('-', '_');
    const rewritten = /^(x_forwarded_(for|proto|host|port)|forwarded)$/.test(header);
    return rewritten ? new Unknown(`the gateway sets ${name} by whom it trusts`) : headers.get(header);
  }
  const known: Record<string, Value> = {
    uri: path,
    host,
    scheme,
    method,
    request_method: method,
    args: query || undefined,
    query_string: query || undefined,
    is_args: query ? '?' : '',
    request_uri: query ? `${path}?${query}` : path,
    server_port:
      request.innerPort?.toString() ??
      new Unknown('only the gateway knows its own port; for a Gateway, pass --gateway'),
    request_id: new Unknown('it takes a share of the requests, drawn by weight'),
    operator_header_names: ` ${request.headerNames.join(' ')} `,
    remote_addr: remoteAddr ?? new Unknown("the client's address is not given; pass --remote-addr"),
  };
  return Object.hasOwn(known, name) ? known[name] : new Unknown(`only the gateway knows the variable ${name}`);
}
