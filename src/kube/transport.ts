import type { Dispatcher } from 'undici';
import { hasStatus, parseAnswer, refusal } from './answers.ts';
import { Connections } from './connections.ts';
import { CredentialSource, type Credentials } from './credentials.ts';
import { Exchange, type Receiver } from './exchange.ts';
import { runHeartbeat } from './heartbeat.ts';
import type { Access } from './kubeconfig.ts';

const SILENCE_MS = 30_000;
const PING_MS = 2000;
/** Open to every account, exempt from the server's queues, and as fast when etcd is slow. */
const PING: Call = { method: 'GET', path: '/livez?exclude=etcd', accept: '*/*' };
const DEAF: Receiver = { onStatus: () => {}, onChunk: () => {} };

export interface Call {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  accept?: string;
  body?: { type: string; value: unknown };
  silenceMs?: number;
  signal?: AbortSignal;
}

export type RequestObserver = (request: { method: string; code: string; host: string; seconds: number }) => void;

/** JSON that is YAML too, as which the server reads an apply. YAML refuses these characters, or folds them as line ends. */
function encode(value: unknown): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g, escaped);
}

/** Authenticated HTTP to the API server, on which nothing waits for ever. */
export class Transport {
  readonly #server: URL;
  readonly #credentials: CredentialSource;
  readonly #connections: Connections;
  readonly #pingConnection: Connections;
  readonly #onRequest: RequestObserver | undefined;
  readonly #running = new Set<Exchange>();
  readonly #closed = new AbortController();
  #heartbeat: Promise<void> | undefined;

  constructor(access: Access, onRequest?: RequestObserver) {
    this.#server = access.server;
    this.#credentials = new CredentialSource(access);
    this.#connections = new Connections(access);
    this.#pingConnection = new Connections(access);
    this.#onRequest = onRequest;
  }

  async json<T>(call: Call): Promise<T> {
    const chunks: Buffer[] = [];
    await this.stream(call, (chunk) => chunks.push(chunk));
    return parseAnswer(Buffer.concat(chunks).toString());
  }

  /** Passes on the body of a successful answer; any other is thrown as a KubeError. */
  async stream(call: Call, onChunk: (chunk: Buffer) => void, onOpen?: () => void): Promise<void> {
    try {
      await this.#attempt(call, onChunk, onOpen);
    } catch (error) {
      if (!hasStatus(error, 401)) throw error;
      await this.#attempt(call, onChunk, onOpen);
    }
  }

  /** From now on, a server that goes silent fails all waiting requests within seconds. */
  startHeartbeat(): void {
    this.#heartbeat ??= runHeartbeat({
      ping: () => this.#ping(),
      onSilence: (since) => this.#abortSilent(since, 'the connection to the API server was lost'),
      signal: this.#closed.signal,
    });
  }

  close(): void {
    this.#closed.abort(new Error('the Kubernetes client is closed'));
    this.#abortSilent(Number.POSITIVE_INFINITY, 'the Kubernetes client is closed');
    this.#pingConnection.retire();
  }

  async #attempt(call: Call, onChunk: (chunk: Buffer) => void, onOpen?: () => void): Promise<void> {
    this.#closed.signal.throwIfAborted();
    const exchange = new Exchange(call.silenceMs ?? SILENCE_MS, call.signal);
    const began = exchange.lastData;
    let status = 0;
    const report = (code: string): void =>
      this.#onRequest?.({
        method: call.method,
        code,
        host: this.#server.host,
        seconds: (performance.now() - began) / 1000,
      });
    this.#running.add(exchange);
    try {
      await exchange.run(async () => {
        const credentials = await this.#credentials.current();
        const refusalBody: Buffer[] = [];
        await exchange.send(this.#connections.dispatcher(credentials.tls), this.#request(credentials, call), {
          onStatus: (answered) => {
            status = answered;
            report(String(status));
            if (status === 401) this.#credentials.refused(credentials);
            if (status < 300) onOpen?.();
          },
          onChunk: (chunk) => (status < 300 ? onChunk(chunk) : refusalBody.push(chunk)),
        });
        if (status >= 300) throw refusal(status, Buffer.concat(refusalBody).toString());
      });
    } catch (error) {
      if (!status && !call.signal?.aborted) report('<error>');
      throw error;
    } finally {
      this.#running.delete(exchange);
    }
  }

  #request({ headers }: Credentials, call: Call): Dispatcher.DispatchOptions {
    return {
      origin: this.#server.origin,
      // A server behind a gateway such as Rancher has a path prefix.
      path: this.#server.pathname.replace(/\/$/, '') + call.path,
      method: call.method,
      headers: {
        ...headers,
        accept: call.accept ?? 'application/json',
        'content-type': call.body?.type,
        'user-agent': 'apisix-operator',
      },
      body: call.body && encode(call.body.value),
    };
  }

  /** Any answer will do, a refusal too. */
  async #ping(): Promise<boolean> {
    try {
      const credentials = await this.#credentials.current();
      const exchange = new Exchange(PING_MS, this.#closed.signal);
      const dispatcher = this.#pingConnection.dispatcher(credentials.tls);
      await exchange.run(() => exchange.send(dispatcher, this.#request(credentials, PING), DEAF));
      return true;
    } catch {
      this.#pingConnection.retire();
      return false;
    }
  }

  #abortSilent(since: number, why: string): void {
    this.#connections.retire();
    for (const exchange of this.#running) if (exchange.lastData < since) exchange.abort(new Error(why));
  }
}
