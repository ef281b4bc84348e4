import { isIP } from 'node:net';

export interface RedisNode {
  host: string;
  port: number;
}

/** What a URL such as `rediss+sentinel://:password@first:26379/0?master=main&node=second:26379` says. */
export interface RedisAddress {
  topology: 'single' | 'cluster' | 'sentinel';
  /** The URL's host, then each `node`. */
  nodes: RedisNode[];
  /** Node.js sends no server name unless it is given one, and an IP address is not a name. */
  tls: { servername?: string } | undefined;
  login: { username: string; password: string };
  db: number;
  parameters: URLSearchParams;
}

export const REDIS_URL_FORMS =
  'a URL such as redis://:password@redis:6379/0, redis+cluster://first:6379?node=second:6379 or ' +
  'redis+sentinel://first:26379/0?master=main&node=second:26379, with rediss for TLS; percent-encode the password';

const SCHEME = /^redis(s)?(?:\+(cluster|sentinel))?:\/\/./;
const PARAMETERS = { cluster: ['node'], sentinel: ['node', 'master', 'sentinelUsername', 'sentinelPassword'] };

function nodeAt(address: string, defaultPort: number): RedisNode {
  const { hostname, port, host } = new URL(`redis://${address}`);
  if (!hostname || host !== address) throw new URIError('not a host and a port');
  return { host: hostname.replace(/^\[|]$/g, ''), port: port ? Number(port) : defaultPort };
}

function parse(text: string): RedisAddress | undefined {
  const scheme = SCHEME.exec(text);
  if (!scheme) return undefined;
  const topology = (scheme[2] ?? 'single') as RedisAddress['topology'];
  const { host, username, password, pathname, searchParams: parameters } = new URL(text);
  const db = Number(pathname.slice(1));
  // The parameters of a single Redis are ioredis's own.
  if (topology !== 'single') {
    if ([...parameters.keys()].some((name) => !PARAMETERS[topology].includes(name))) return undefined;
    if (topology === 'cluster' ? db !== 0 : !parameters.get('master') || !Number.isInteger(db)) return undefined;
  }
  const defaultPort = topology === 'sentinel' ? 26379 : 6379;
  const first = nodeAt(host || 'localhost', defaultPort);
  return {
    topology,
    nodes: [first, ...parameters.getAll('node').map((node) => nodeAt(node, defaultPort))],
    tls: scheme[1] ? { ...(!isIP(first.host) && { servername: first.host }) } : undefined,
    login: { username: decodeURIComponent(username), password: decodeURIComponent(password) },
    db,
    parameters,
  };
}

/** Undefined unless the text has one of the `REDIS_URL_FORMS`. */
export function parseRedisUrl(text: string): RedisAddress | undefined {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}
