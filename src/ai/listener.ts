import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type ListenAddress, listen } from '../lib/listen.ts';

/** Longer than the 60 s for which APISIX keeps an idle connection, so it never writes to one that is being closed. */
const KEEP_ALIVE_MS = 75_000;
const BACKLOG = 4096;

/** An HTTP server that can stop without cutting a request short. */
export class Listener {
  readonly #server: Server;
  readonly #running = new Set<Promise<void>>();
  #draining = false;

  constructor(handle: (request: IncomingMessage, response: ServerResponse) => Promise<void>) {
    this.#server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
      if (this.#draining) response.setHeader('connection', 'close');
      const running = handle(request, response).finally(() => this.#running.delete(running));
      this.#running.add(running);
      // Its connection was not idle yet when the server closed.
      response.once('close', () => this.#server.listening || this.#server.closeIdleConnections());
    });
    // Node.js would invite the body at once. The handler does so only if it wants it.
    this.#server.on('checkContinue', (request, response) => this.#server.emit('request', request, response));
  }

  get draining(): boolean {
    return this.#draining;
  }

  listen(address: ListenAddress): Promise<AddressInfo> {
    return listen(this.#server, { ...address, backlog: BACKLOG }, '--listen');
  }

  /** Keeps answering, but tells each client to take its next request elsewhere. */
  drain(): void {
    this.#draining = true;
  }

  /** Waits for running requests, and cuts those that outlast the time. */
  async close(graceMs: number): Promise<void> {
    this.drain();
    const deadline = setTimeout(() => this.#server.closeAllConnections(), graceMs);
    await once(this.#server.close(), 'close');
    clearTimeout(deadline);
    await Promise.all(this.#running);
  }
}
