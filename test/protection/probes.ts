import type { Request } from '../model/router.ts';

export interface Probe extends Request {
  scheme: 'http' | 'https';
  /** Of a Gateway's Service. */
  port?: number;
  /** That of the handshake, if it is not the host. */
  serverName?: string;
}

/** How a request gets to a backend. */
export interface Passage {
  /** Its address. */
  backend: string;
  /** The checks on the way, in order of name. Each is a name, and after a space what it admits, if that varies. */
  protections: string[];
}

export const CLIENT_CERTIFICATE = 'client-certificate';
const PROTECTING = ['key-auth', 'basic-auth', 'ip-restriction', 'referer-restriction'];

export const nameOf = (protection: string) => protection.split(' ')[0] as string;

export function protectionsIn(plugins: Record<string, any>): string[] {
  return Object.entries(plugins)
    .filter(([name, config]) => PROTECTING.includes(name) && !config?._meta?.disable)
    .map(([name, config]) => [name, ...(config?.whitelist ?? [])].join(' '));
}

/** The server names that can serve a host, best first. A wildcard covers one label. */
export const serverNamesFor = (host: string) => [host, host.replace(/^[^.]+/, '*')];

const HOSTS = ['a.shop.test', 'b.shop.test', 'deep.a.shop.test', 'other.test'];
const PATHS = ['/', '/admin', '/admin/a', '/admin/keys/a', '/billing/a'];
const HEADERS: Probe['headers'][] = [{}, { x: '1' }, { x: '2' }];

export const PROBES: Probe[] = (['http', 'https'] as const).flatMap((scheme) =>
  HOSTS.flatMap((host) =>
    PATHS.flatMap((path) =>
      ['GET', 'POST'].flatMap((method) => HEADERS.map((headers) => ({ scheme, host, path, method, headers }))),
    ),
  ),
);

export function describeProbe({ method, scheme, host, port, path, headers, serverName }: Probe): string {
  const notes = `${headers.x ? ` (x: ${headers.x})` : ''}${serverName ? ` (SNI: ${serverName})` : ''}`;
  return `${method} ${scheme}://${host}${port ? `:${port}` : ''}${path}${notes}`;
}
