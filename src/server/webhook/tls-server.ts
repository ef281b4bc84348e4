import type { RequestListener } from 'node:http';
import { createServer, type Server } from 'node:https';
import { createSecureContext } from 'node:tls';
import { changingFile } from '../../lib/changing-file.ts';
import { type Log, messageOf } from '../../lib/log.ts';

export interface CertificateFiles {
  certFile: string;
  keyFile: string;
}

/** An HTTPS server that takes up a renewed certificate. Throws if the files are unusable at first. */
export function tlsServer({ certFile, keyFile }: CertificateFiles, log: Log, listener: RequestListener): Server {
  const [cert, key] = [changingFile(certFile), changingFile(keyFile)];
  let tried = { cert: cert(), key: key() };
  if (!tried.cert || !tried.key) throw new Error('a file is empty');
  const server = createServer(tried, listener);
  // Before the server's own listener, which starts the handshake.
  return server.prependListener('connection', () => {
    const pair = { cert: cert(), key: key() };
    if (pair.cert === tried.cert && pair.key === tried.key) return;
    tried = pair;
    try {
      createSecureContext(pair);
      server.setSecureContext(pair);
      log.info("loaded the webhook's new certificate");
    } catch (error) {
      log.warn({ error: messageOf(error) }, "the webhook's new certificate is unusable; keeping the last one");
    }
  });
}
