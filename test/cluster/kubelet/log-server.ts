import { createServer } from 'node:https';
import { makeCertificate } from '../certificates.ts';
import { type Listener, listen, NODE_ADDRESS } from '../network.ts';
import type { PodLog } from './pod-log.ts';

/** Where the API server asks for a Pod's log. It knows `sinceTime`, `sinceSeconds` and `tailLines`, and never follows. */
export async function startLogServer(logOf: (id: string) => PodLog | undefined): Promise<Listener> {
  const server = createServer(await makeCertificate([NODE_ADDRESS]), (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'https://node');
    const [, verb, namespace, name] = pathname.split('/');
    const log = verb === 'containerLogs' ? logOf(`${namespace}/${name}`) : undefined;
    if (!log) return void response.writeHead(404).end('The pretend node serves only the logs of its Pods.');
    const { sinceTime, sinceSeconds, tailLines } = Object.fromEntries(searchParams);
    const sinceMs = sinceTime ? Date.parse(sinceTime) : sinceSeconds ? Date.now() - 1000 * Number(sinceSeconds) : 0;
    const lines = log.read(sinceMs).split(/(?<=\n)/);
    response.end(lines.slice(tailLines ? Math.max(0, lines.length - Number(tailLines)) : 0).join(''));
  });
  return listen(server, 0, NODE_ADDRESS);
}
