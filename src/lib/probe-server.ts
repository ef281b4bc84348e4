import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';
import { messageOf } from './log.ts';

/** Says what is wrong, or nothing if all is well. */
export type Probe = () => string | undefined;

/** Serves `/metrics`, and each probe at its path: 200, or 503 with the fault. */
export function probeServer(registry: Registry, probes: Record<`/${string}`, Probe>): Server {
  const byPath = new Map(Object.entries(probes));
  return createServer((request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    const answer = (status: number, type: string, body: string): unknown =>
      response.writeHead(status, { 'content-type': type }).end(body);
    const probe = byPath.get(path);
    if (probe) {
      const fault = probe();
      answer(fault ? 503 : 200, 'application/json', JSON.stringify({ status: fault ?? 'ok' }));
    } else if (path === '/metrics') {
      registry.metrics().then(
        (text) => answer(200, registry.contentType, text),
        (error) => answer(500, 'text/plain', messageOf(error)),
      );
    } else answer(404, 'text/plain', `Try ${[...byPath.keys()].join(', ')} or /metrics.\n`);
  });
}
