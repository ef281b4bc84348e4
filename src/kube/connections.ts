import { buildConnector, type Dispatcher, Pool } from 'undici';
import { tlsOptions } from '../lib/tls-options.ts';
import type { Credentials } from './credentials.ts';
import type { Access } from './kubeconfig.ts';
import { openTunnel } from './tunnel.ts';

/** With the handshake, which client-go gives 10 s. */
const CONNECT_MS = 15_000;
/** Below the idle limit of the API server (90 s) and of common load balancers (60 s). */
const IDLE_MS = 30_000;
/** Lets the kernel find a single connection that a NAT has forgotten. */
const TCP_KEEPALIVE_MS = 5000;

/** Kept-alive connections to the API server. With no `most`, no request waits for a free one. */
export class Connections {
  readonly #access: Access;
  readonly #most: number | undefined;
  #open: { dispatcher: Dispatcher; tls: Credentials['tls'] } | undefined;

  constructor(access: Access, most?: number) {
    this.#access = access;
    this.#most = most;
  }

  dispatcher(tls: Credentials['tls']): Dispatcher {
    const used = this.#open?.tls;
    if (used?.ca !== tls.ca || used?.cert !== tls.cert || used?.key !== tls.key) this.retire();
    this.#open ??= { dispatcher: this.#create(tls), tls };
    return this.#open.dispatcher;
  }

  /** Running requests finish, but no connection made so far is used again. */
  retire(): void {
    this.#open?.dispatcher.close().catch(() => {});
    this.#open = undefined;
  }

  #create(tls: Credentials['tls']): Dispatcher {
    const { server, proxy, cluster } = this.#access;
    const serverName = cluster['tls-server-name'] || undefined;
    const direct = buildConnector({
      ...tlsOptions({ ...tls, serverName, insecure: cluster['insecure-skip-tls-verify'] ?? false }),
      timeout: CONNECT_MS,
      keepAlive: true,
      keepAliveInitialDelay: TCP_KEEPALIVE_MS,
    });
    const connect: buildConnector.connector = (target, done) => {
      if (!proxy) return direct(target, done);
      openTunnel(proxy, server, CONNECT_MS)
        .then((httpSocket) => {
          httpSocket.setKeepAlive(true, TCP_KEEPALIVE_MS);
          if (server.protocol === 'https:') direct({ ...target, httpSocket }, done);
          else done(null, httpSocket);
        })
        .catch((error) => done(error, null));
    };
    // Each exchange has its own deadline, so undici's are off.
    const timing = { keepAliveTimeout: IDLE_MS, headersTimeout: 0, bodyTimeout: 0 };
    return new Pool(server.origin, { ...timing, connect, connections: this.#most });
  }
}
