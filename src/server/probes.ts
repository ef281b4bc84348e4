import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';
import { messageOf } from '../lib/log.ts';
import type { Operator } from '../operator/operator.ts';

/** `/healthz`, `/readyz` and `/metrics`, and 1.8's `/apisix/healthz`, which tells of the gateway. */
export function probeServer(operator: Operator, registry: Registry): Server {
  const probes = new Map<string, () => string | undefined>([
    ['/healthz', () => operator.unhealthiness()],
    ['/readyz', () => operator.unreadiness()],
    ['/apisix/healthz', () => operator.session?.fleet.members.find(({ state }) => state === 'unavailable')?.error],
  ]);
  return createServer((request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    const answer = (status: number, type: string, body: string): unknown =>
      response.writeHead(status, { 'content-type': type }).end(body);
    const probe = probes.get(path);
    if (probe) {
      const fault = probe();
      answer(fault ? 503 : 200, 'application/json', JSON.stringify({ status: fault ?? 'ok' }));
    } else if (path === '/metrics') {
      registry.metrics().then(
        (text) => answer(200, registry.contentType, text),
        (error) => answer(500, 'text/plain', messageOf(error)),
      );
    } else answer(404, 'text/plain', 'Try /healthz, /readyz or /metrics.\n');
  });
}
