import { BlockList, isIP } from 'node:net';

// Which proxy leads to a server, by the rules of Go's httpproxy and of client-go, which adds ranges to NO_PROXY.

const LOOPBACK = ['127.0.0.0/8', '::1'];

export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[(.*)\]$/, '$1');
export const portOf = ({ port, protocol }: URL): number =>
  Number(port) || ({ 'http:': 80, 'https:': 443 }[protocol] ?? 1080);

/** Undefined unless it is the URL of a proxy that we can use. */
export function parseProxy(text: string): URL | undefined {
  return /^(https?|socks5h?):\/\/[^/]/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}

export function proxyFromEnvironment(server: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const read = (name: string): string => (env[name] || env[name.toLowerCase()] || '').trim();
  const variable = server.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const text = read(variable);
  const exemptions = [...LOOPBACK, ...read('NO_PROXY').toLowerCase().split(',')];
  if (!text || server.hostname === 'localhost' || exemptions.some((one) => exempts(one.trim(), server))) return;
  const proxy = parseProxy(text.includes('://') ? text : `http://${text}`);
  // The value is not quoted, as it may hold a password.
  if (!proxy) throw new Error(`${variable} must be an http, https or socks5 URL, such as http://proxy:3128`);
  return proxy;
}

function exempts(entry: string, server: URL): boolean {
  if (entry === '*') return true;
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]*))(?::(\d+))?$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(server)) return false;
  const [name, host] = [bracketed ?? plain ?? entry, hostOf(server)];
  if (isIP(host)) return isInRange(host, name);
  // With a leading dot, only what is below it.
  const domain = name.replace(/^\*\./, '.');
  return domain !== '' && (domain.startsWith('.') ? host : `.${host}`).endsWith(domain.replace(/^\.?/, '.'));
}

function isInRange(address: string, range: string): boolean {
  const [, network = '', prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const [type, bits] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  if (isIP(network) !== isIP(address) || Number(prefix) > bits) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(prefix ?? bits), type);
  return list.check(address, type);
}
