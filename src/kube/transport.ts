import type { Dispatcher } from 'undici';
import { hasStatus, KubeError, parseAnswer, refusal } from './answers.ts';
import { pause } from './clock.ts';
import { Connections } from './connections.ts';
import { CredentialSource, type Credentials } from './credentials.ts';
import { Exchange, type Receiver } from './exchange.ts';
import { runHeartbeat } from './heartbeat.ts';
import type { Access } from './kubeconfig.ts';

const SILENCE_MS = 30_000;
/** As in client-go. */
const MOST_RETRIES = 10;
const CLOSED_BY_PEER = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'];
/** Open to every account, exempt from the server's queues, and as fast when etcd is slow. */
const PING: Call = { method: 'GET', path: '/livez?exclude=etcd', accept: '*/*' };
const DEAF: Receiver = { onStatus: () => {}, onChunk: () => {} };

export interface Call {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  accept?: string;
  body?: { type: string; value: unknown };
  /** How long the server may send nothing, and how long in all it may put the request off. */
  silenceMs?: number;
  signal?: AbortSignal;
  /** Takes the connection that is kept for the Lease, which cannot afford a handshake with a slow server. */
  reserved?: boolean;
}

export type RequestObserver = (request: { method: string; code: string; host: string; seconds: number }) => void;

/** JSON that is YAML too, as which the server reads an apply. YAML refuses these characters, or folds them as line ends. */
function encode(value: unknown): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g, escaped);
}

/** Authenticated HTTP to the API server, on which nothing waits for ever. */
export class Transport {
  readonly #access: Access;
  readonly #credentials: CredentialSource;
  readonly #connections: Connections;
  readonly #reservedConnection: Connections;
  readonly #pingConnection: Connections;
  readonly #onRequest: RequestObserver | undefined;
  readonly #running = new Set<Exchange>();
  readonly #closed = new AbortController();
  #heartbeat: Promise<void> | undefined;

  constructor(access: Access, onRequest?: RequestObserver) {
    this.#access = access;
    this.#credentials = new CredentialSource(access, this.#closed.signal);
    this.#connections = new Connections(access);
    this.#reservedConnection = new Connections(access, 1);
    this.#pingConnection = new Connections(access);
    this.#onRequest = onRequest;
  }

  async json<T>(call: Call): Promise<T> {
    const read = async (): Promise<T> => {
      const chunks: Buffer[] = [];
      await this.stream(call, (chunk) => chunks.push(chunk));
      return parseAnswer(Buffer.concat(chunks).toString());
    };
    return read().catch((error: NodeJS.ErrnoException) => {
      // A write may have been taken before its connection broke.
      if (call.method !== 'GET' || !CLOSED_BY_PEER.includes(error.code ?? '')) throw error;
      return read();
    });
  }

  /** Passes on the body of a successful answer; any other is thrown as a KubeError, unless it asks for a retry. */
  async stream(call: Call, onChunk: (chunk: Buffer) => void, onOpen?: () => void): Promise<void> {
    let patienceMs = call.silenceMs ?? SILENCE_MS;
    for (let retries = 0; ; retries++) {
      try {
        return await this.#authenticated(call, onChunk, onOpen);
      } catch (error) {
        const waitMs = error instanceof KubeError ? error.retryAfterMs : undefined;
        if (waitMs === undefined || retries === MOST_RETRIES) throw error;
        // A wait that is too long is still begun, as the caller would come straight back.
        const ended = AbortSignal.any([this.#closed.signal, call.signal ?? this.#closed.signal]);
        await pause(Math.min(waitMs, patienceMs), ended);
        ended.throwIfAborted();
        patienceMs -= waitMs;
        if (patienceMs < 0) throw error;
      }
    }
  }

  /** From now on, connections that have died unannounced fail their requests within seconds. */
  startHeartbeat(): void {
    this.#heartbeat ??= runHeartbeat({
      ping: (connection, withinMs, signal) => this.#ping(connection, withinMs, signal),
      onSilence: (since) => this.#abortSilent(since, 'the connection to the API server was lost'),
      signal: this.#closed.signal,
    });
  }

  close(): void {
    this.#closed.abort(new Error('the Kubernetes client is closed'));
    this.#abortSilent(Number.POSITIVE_INFINITY, 'the Kubernetes client is closed');
    this.#pingConnection.retire();
  }

  async #authenticated(call: Call, onChunk: (chunk: Buffer) => void, onOpen?: () => void): Promise<void> {
    try {
      await this.#attempt(call, onChunk, onOpen);
    } catch (error) {
      if (!hasStatus(error, 401)) throw error;
      await this.#attempt(call, onChunk, onOpen);
    }
  }

  async #attempt(call: Call, onChunk: (chunk: Buffer) => void, onOpen?: () => void): Promise<void> {
    this.#closed.signal.throwIfAborted();
    const exchange = new Exchange(call.silenceMs ?? SILENCE_MS, call.signal);
    const began = exchange.lastData;
    const connections = call.reserved ? this.#reservedConnection : this.#connections;
    let status = 0;
    let retryAfter: unknown;
    const report = (code: string): void =>
      this.#onRequest?.({
        method: call.method,
        code,
        host: this.#access.server.host,
        seconds: (performance.now() - began) / 1000,
      });
    this.#running.add(exchange);
    try {
      await exchange.run(async () => {
        const credentials = await this.#credentials.current();
        const refusalBody: Buffer[] = [];
        await exchange.send(connections.dispatcher(credentials.tls), this.#request(credentials, call), {
          onStatus: (answered, headers) => {
            status = answered;
            retryAfter = headers['retry-after'];
            report(String(status));
            if (status === 401) this.#credentials.refused(credentials);
            if (status < 300) onOpen?.();
          },
          onChunk: (chunk) => (status < 300 ? onChunk(chunk) : refusalBody.push(chunk)),
        });
        if (status >= 300) throw refusal(status, Buffer.concat(refusalBody).toString(), retryAfter);
      });
    } catch (error) {
      if (!status && !call.signal?.aborted) report('<error>');
      // The next request must not queue behind a connection that never opens.
      if (!status && call.reserved) connections.retire();
      throw error;
    } finally {
      this.#running.delete(exchange);
    }
  }

  #request({ headers }: Credentials, call: Call): Dispatcher.DispatchOptions {
    return {
      origin: this.#access.server.origin,
      // A server behind a gateway such as Rancher has a path prefix.
      path: this.#access.server.pathname.replace(/\/$/, '') + call.path,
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
  async #ping(which: 'kept' | 'new', withinMs: number, signal: AbortSignal): Promise<boolean> {
    const connection = which === 'kept' ? this.#pingConnection : new Connections(this.#access);
    const exchange = new Exchange(withinMs, signal);
    let answered = false;
    try {
      const credentials = await this.#credentials.current();
      await exchange.run(() =>
        exchange.send(connection.dispatcher(credentials.tls), this.#request(credentials, PING), DEAF),
      );
      answered = true;
    } catch {
      // Why it failed is for the requests that follow to tell.
    }
    if (!answered || which === 'new') connection.retire();
    return answered;
  }

  #abortSilent(since: number, why: string): void {
    this.#reservedConnection.retire();
    this.#connections.retire();
    for (const exchange of this.#running) if (exchange.lastData < since) exchange.abort(new Error(why));
  }
}
