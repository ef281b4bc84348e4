import pLimit from 'p-limit';
import { Pool } from 'undici';
import { asObject, type JsonObject } from '../lib/json.ts';
import { tlsOptions } from '../lib/tls-options.ts';
import { cureForAnswer, withCure } from './cures.ts';

export const CONNECTIONS = 16;
// Below nginx's 60 s, so that a connection is never reused just as the server closes it.
const IDLE_MS = 30_000;
const CONNECT_MS = 2000;
const ANSWER_MS = 5000;
const NOT_THE_LEADER = 'this replica is not the leader';
const CLOSED_BY_PEER = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'];

/** How to prove who we are, and whom to trust. Each is asked anew for every request, as files may be replaced. */
export interface Access {
  key(): string;
  ca?(): string;
  cert?(): string;
  certKey?(): string;
  serverName?: string;
  insecure?: boolean;
  /** Asked right before each write is sent. */
  mayWrite?(): boolean;
}

export interface Call {
  body?: string | Buffer;
  headers?: Record<string, string>;
  /** For a call whose work grows with the size of the configuration. */
  slow?: boolean;
  /** For a call that must not reach a server which has restarted since the last one. */
  once?: boolean;
}

export interface Answer {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  text: string;
}

type Method = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'DELETE';

export function jsonOf({ text }: Answer): JsonObject {
  try {
    return asObject(JSON.parse(text));
  } catch {
    return {};
  }
}

/** For an answer that says nothing about the object in question. It quotes no body, which may hold secrets. */
export function unusable(answer: Answer, what: string): Error {
  return new Error(`the Admin API answered ${answer.status} to ${what}${cureForAnswer(answer)}`);
}

/** HTTP to one Admin API, over one bounded pool. */
export class Transport {
  /** Without credentials, so that it can be shown. */
  readonly url: string;
  /** While this stays the same and calls succeed, the server has not restarted, unless a proxy hides that. */
  connectionsMade = 0;
  private readonly origin: string;
  private readonly base: string;
  // Requests wait here and not in the pool, so that none is tied to a pool that is retired meanwhile.
  private readonly limit = pLimit(CONNECTIONS);
  private current?: { pool: Pool; material: (string | undefined)[] };
  private readonly retiring = new Set<Pool>();
  private closed = false;

  constructor(
    url: string,
    private readonly access: Access,
  ) {
    const { origin, pathname } = new URL(url);
    const prefix = pathname.replace(/\/+$/, '').replace(/\/apisix\/admin$/, '');
    this.origin = origin;
    this.url = origin + prefix;
    this.base = `${prefix}/apisix/admin/`;
  }

  call(method: Method, path: string, call: Call = {}): Promise<Answer> {
    return this.limit(async () => {
      const pool = this.pool();
      try {
        return await this.send(pool, method, path, call);
      } catch (error) {
        if (call.once || !CLOSED_BY_PEER.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
        // The pool's other idle connections may be just as dead.
        if (this.current?.pool === pool) this.retire();
        return this.send(this.pool(), method, path, call);
      }
    }).catch((error) => {
      throw withCure(error);
    });
  }

  /** Fails every running request and drops the connections, which may have gone silent. */
  reset(): void {
    this.retire();
    for (const pool of this.retiring) pool.destroy().catch(() => {});
  }

  close(): void {
    this.closed = true;
    this.reset();
  }

  private send(pool: Pool, method: Method, path: string, { body, headers, slow }: Call): Promise<Answer> {
    const writes = method === 'PUT' || method === 'DELETE';
    const isBarred = (): boolean => this.closed || (writes && this.access.mayWrite?.() === false);
    const timeout = slow ? 6 * ANSWER_MS : ANSWER_MS;
    const request = {
      method,
      path: this.base + path,
      headers: { 'x-api-key': this.access.key(), ...(body && { 'content-type': 'application/json' }), ...headers },
      body,
      headersTimeout: timeout,
      bodyTimeout: timeout,
      // undici closes the connection after a HEAD unless told otherwise.
      reset: false,
    };
    return new Promise((resolve, reject) => {
      if (isBarred()) throw new Error(NOT_THE_LEADER);
      const answer: Answer = { status: 0, headers: {}, text: '' };
      const chunks: Buffer[] = [];
      pool.dispatch(request, {
        // Called right before the bytes leave. The process may have been frozen while it waited for a connection.
        onRequestStart: (controller) => isBarred() && controller.abort(new Error(NOT_THE_LEADER)),
        onResponseStart: (_, status, answerHeaders) => void Object.assign(answer, { status, headers: answerHeaders }),
        onResponseData: (_, chunk) => void chunks.push(chunk),
        onResponseEnd: () => resolve(Object.assign(answer, { text: Buffer.concat(chunks).toString() })),
        onResponseError: (_, error) => reject(error),
      });
    });
  }

  /** Lets running requests finish, and leaves later ones to a new pool. */
  private retire(): void {
    const pool = this.current?.pool;
    if (!pool) return;
    this.current = undefined;
    this.retiring.add(pool);
    pool.close(() => this.retiring.delete(pool));
  }

  private pool(): Pool {
    const material = [this.access.ca?.(), this.access.cert?.(), this.access.certKey?.()];
    if (this.current?.material.every((text, index) => text === material[index])) return this.current.pool;
    this.retire();
    const [ca, cert, key] = material;
    const { serverName, insecure } = this.access;
    const pool = new Pool(this.origin, {
      connections: CONNECTIONS,
      keepAliveTimeout: IDLE_MS,
      keepAliveMaxTimeout: IDLE_MS,
      connect: { ...tlsOptions({ ca, cert, key, serverName, insecure }), timeout: CONNECT_MS },
    });
    pool.on('connect', () => this.connectionsMade++);
    this.current = { pool, material };
    return pool;
  }
}
