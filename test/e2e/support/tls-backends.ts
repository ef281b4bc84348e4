import { createSecureServer, type SecureServerOptions } from 'node:http2';
import { createServer, type TLSSocket } from 'node:tls';
import { onTestFinished } from 'vitest';
import { app, resource } from '../../../src/translate/testing/objects.ts';
import type { Certificate } from '../../cluster/certificates.ts';
import { LOOPBACK, listen } from '../../cluster/network.ts';

export interface Seen {
  servername: string | false | null;
  authority?: string;
  version: string;
  client?: string;
  /** The gateway's end of the connection. */
  port?: number;
}

/** A Service whose port 443, named `main`, leads to a local port. */
export function serviceAt(id: string, targetPort: number, port: object = {}): object[] {
  return app(id, { ports: [{ name: 'main', port: 443, targetPort, ...port }], pods: { [LOOPBACK]: {} } });
}

export const caMap = (id: string, ...cas: Certificate[]): object => ({
  ...resource('ConfigMap', id, undefined),
  data: { 'ca.crt': cas.map(({ cert }) => cert).join('') },
});

export const keySecret = (id: string, { cert, key }: Certificate): object => ({
  ...resource('Secret', id, undefined),
  stringData: { 'tls.crt': cert, 'tls.key': key },
});

export const configMapRef = (name: string): object => ({ group: '', kind: 'ConfigMap', name });

/** A BackendTLSPolicy with the name of its Service. By default it trusts the ConfigMap `ca`. */
export function policyOf(service: string, validation: object): object {
  return resource('BackendTLSPolicy', service, {
    targetRefs: [{ group: '', kind: 'Service', name: service }],
    validation: { caCertificateRefs: [configMapRef('ca')], ...validation },
  });
}

/** Speaks HTTP/1.1 and HTTP/2 over TLS, until the test ends. It asks for a client certificate, and needs none. */
export async function startHttpsBackend(options: SecureServerOptions): Promise<{ port: number; seen: Seen[] }> {
  const seen: Seen[] = [];
  const settings = { allowHTTP1: true, requestCert: true, rejectUnauthorized: false, ...options };
  const server = createSecureServer(settings, ({ socket, headers, httpVersion: version }, response) => {
    const tls = socket as TLSSocket;
    const client = tls.getPeerCertificate().subject?.CN as string | undefined;
    const authority = headers[':authority'] ?? headers.host;
    seen.push({ servername: tls.servername, authority, version, client, port: tls.remotePort });
    response.end('ok');
  });
  const { port, close } = await listen(server);
  onTestFinished(close);
  return { port, seen };
}

/** Answers `<name> <server name>:<data>` over TLS, until the test ends. */
export async function startTlsBackend(name: string, certificate: Pick<Certificate, 'cert' | 'key'>): Promise<number> {
  const server = createServer(certificate, (socket) =>
    socket.on('data', (data) => socket.write(`${name} ${socket.servername}:${data}`)).on('error', () => {}),
  );
  const { port, close } = await listen(server);
  onTestFinished(close);
  return port;
}
