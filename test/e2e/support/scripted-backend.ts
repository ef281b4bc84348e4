import { createHash } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { type Listener, listen } from '../../cluster/network.ts';

export interface Seen {
  pod: string;
  method: string;
  url: string;
  headers: IncomingMessage['headers'];
  rawHeaders: string[];
  /** The start of the body, and a digest of all of it. */
  body: string;
  digest: string;
  at: number;
}

/** Answers a request in place of the usual description of it. */
export type Script = (seen: Seen, response: ServerResponse) => void;

export const digestOf = (body: string | Buffer): string => createHash('sha256').update(body).digest('hex');

export const describeRequest: Script = (seen, response) => {
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify(seen));
};

/** A Pod in this process, which notes each request in `log`. */
export function startBackend(pod: string, log: Seen[], script = describeRequest, http2 = false): Promise<Listener> {
  const serve = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const { method = '', url = '', headers, rawHeaders } = request;
    const body = await buffer(request);
    const [start, digest] = [body.subarray(0, 100).toString(), digestOf(body)];
    const seen = { pod, method, url, headers, rawHeaders, body: start, digest, at: performance.now() };
    log.push(seen);
    script(seen, response);
  };
  const server = http2 ? createHttp2Server() : Object.assign(createServer(), { keepAliveTimeout: 0 });
  server.on('request', (request: any, response: any) => serve(request, response).catch(() => response.destroy()));
  return listen(server);
}
