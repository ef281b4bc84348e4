import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { unescape as decode } from 'node:querystring';
import { messageOf } from '../lib/log.ts';
import { hostOf, portOf } from './proxy-choice.ts';

// undici's ProxyAgent would do, but it gives TLS an address as a server name, which Node.js refuses.

/** A connection to the server through a proxy, which also resolves the server's name. */
export async function openTunnel(proxy: URL, server: URL, timeoutMs: number): Promise<Socket> {
  try {
    return await (proxy.protocol.startsWith('socks') ? bySocks : byConnect)(proxy, server, timeoutMs);
  } catch (error) {
    const cure = 'check proxy-url in the kubeconfig, or else HTTPS_PROXY and NO_PROXY';
    throw new Error(`the proxy ${proxy.host} did not lead to the API server: ${messageOf(error)}; ${cure}`);
  }
}

async function bySocks(proxy: URL, server: URL, timeout: number): Promise<Socket> {
  const { SocksClient } = (await import('socks')).default;
  const [userId, password] = [decode(proxy.username), decode(proxy.password)];
  const { socket } = await SocksClient.createConnection({
    command: 'connect',
    proxy: { type: 5, host: hostOf(proxy), port: portOf(proxy), userId, password },
    destination: { host: hostOf(server), port: portOf(server) },
    timeout,
  });
  return socket;
}

async function byConnect(proxy: URL, server: URL, timeout: number): Promise<Socket> {
  const [host, target] = [hostOf(proxy), `${server.hostname}:${portOf(server)}`];
  const login = Buffer.from(`${decode(proxy.username)}:${decode(proxy.password)}`).toString('base64');
  const request = (proxy.protocol === 'https:' ? httpsRequest : httpRequest)({
    method: 'CONNECT',
    host,
    port: portOf(proxy),
    servername: isIP(host) ? '' : host,
    path: target,
    headers: {
      host: target,
      connection: 'keep-alive',
      ...(proxy.username && { 'proxy-authorization': `Basic ${login}` }),
    },
    agent: false,
    timeout,
  });
  request.on('timeout', () => request.destroy(new Error('it did not answer'))).end();
  const [{ statusCode }, socket] = (await once(request, 'connect')) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket.setTimeout(0);
  socket.destroy();
  throw new Error(`it answered ${statusCode}`);
}
