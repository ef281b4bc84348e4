import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { Gateway } from '../../cluster/gateway.ts';
import { type Answer, type SendOptions, send } from '../../cluster/send.ts';

const EXCHANGE_TIMEOUT_MS = 3000;

/** Asks the gateway for a URL as if its host pointed there. A bare path will do. TLS is verified only against `ca`. */
export function requestThrough(
  gateway: { address: string; ports: Pick<Gateway['ports'], 'http' | 'https'> },
  url: string,
  options: SendOptions = {},
): Promise<Answer> {
  // Not parsed as a URL, which would tidy away the odd paths that some tests are about.
  const [, scheme = 'http', host = 'localhost', path] = /^(?:(https?):\/\/([^/?]+))?(.*)$/s.exec(url) ?? [];
  const hostname = host.replace(/:\d+$/, '');
  return send(`${scheme}://${gateway.address}:${gateway.ports[scheme as 'http' | 'https']}`, {
    path: path || '/',
    servername: isIP(hostname) ? '' : hostname,
    rejectUnauthorized: options.ca !== undefined,
    ...options,
    headers: { host, ...options.headers },
  });
}

/** Makes `count` requests in turn, and counts what they give: `{ v1: 200, v2: 100 }`. */
export async function tally(count: number, sample: () => Promise<string | number>): Promise<Record<string, number>> {
  const counts: Record<string, number> = {};
  for (let i = 0; i < count; i++) {
    const key = await sample();
    counts[key] = (counts[key] ?? 0) + 1;
  }
  return counts;
}

/** Sends a message to a TCP port, over TLS if a server name is given, and gives the first reply. */
export async function tcpExchange(host: string, port: number, message: string, servername?: string): Promise<string> {
  const socket = servername ? connectTls({ host, port, servername, rejectUnauthorized: false }) : connect(port, host);
  socket.setTimeout(EXCHANGE_TIMEOUT_MS, () => socket.destroy(new Error(`No reply from ${host}:${port}`)));
  socket.write(message);
  for await (const reply of socket) return String(reply);
  throw new Error(`${host}:${port} closed the connection with no reply`);
}

export async function udpExchange(host: string, port: number, message: string): Promise<string> {
  const socket = createSocket('udp4');
  try {
    socket.send(message, port, host);
    const [reply] = await once(socket, 'message', { signal: AbortSignal.timeout(EXCHANGE_TIMEOUT_MS) });
    return String(reply);
  } finally {
    socket.close();
  }
}
