import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';

/** isolate.sh routes these ranges to the loopback of the run's own network namespace. */
export const POD_RANGE = '10.244.0.0/16';
export const SERVICE_RANGE = '10.96.0.0/16';
export const BALANCER_RANGE = '198.18.0.0/16';
export const LOOPBACK = '127.0.0.1';

export const NODE_NAME = 'pretend';
/** Where Pods find their router, their name server and the API server, and what the node's connections come from. */
export const NODE_ADDRESS = '10.244.255.254';
export const API_PORT = 6443;

/** Outside the namespace those ranges may be someone's real network, so nothing may be sent to them. */
export function requireIsolation(): void {
  if (process.env.E2E_RUN_DIR) return;
  throw new Error('This needs a network namespace of its own: use `make e2e FILES=...` or test/cluster/isolate.sh.');
}

let addressesGiven = 0;

/** An address that no Pod has had or will have, from the lower half of the range; tests may pick from the upper. */
export function nextPodAddress(): string {
  requireIsolation();
  const n = addressesGiven++;
  return `10.244.${Math.floor(n / 250)}.${(n % 250) + 2}`;
}

const portsGiven = new Set<number>();

/** A free port below the kernel's ephemeral range, so that no client takes it while its server is restarting. */
export async function freePort(): Promise<number> {
  for (;;) {
    // Above the pools that a provisioned APISIX listens on.
    const port = randomInt(21_000, 32_000);
    if (portsGiven.has(port)) continue;
    portsGiven.add(port);
    try {
      await (await listen(createServer(), port)).close();
      return port;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    }
  }
}

export interface Listener {
  port: number;
  /** Ends the open connections and keeps listening. */
  dropConnections(): void;
  /** Stops listening and ends the open connections. */
  close(): Promise<void>;
}

export async function listen(server: Server, port = 0, address = LOOPBACK): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
  });
  await once(server.listen(port, address), 'listening');
  const dropConnections = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    port: (server.address() as AddressInfo).port,
    dropConnections,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        dropConnections();
      }),
  };
}

/** Pipes two sockets into each other; a failure of one ends both. */
export function splice(a: Socket, b: Socket): void {
  for (const [from, to] of [
    [a, b],
    [b, a],
  ] as const) {
    from.setNoDelay().pipe(to);
    from.on('error', () => to.destroy()).on('close', () => to.destroySoon());
  }
}
