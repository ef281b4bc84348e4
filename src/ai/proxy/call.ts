import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Dialect } from '../apis/dialect.ts';
import type { Route } from '../apis/endpoints.ts';
import type { JsonBody } from '../body/json-body.ts';
import type { Model } from '../catalog/catalog.ts';
import type { Consumer } from '../catalog/consumer.ts';
import type { Standings } from './standings.ts';
import type { TokenUsage } from './usage.ts';

/** One request and its answer, before anything is known of them. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly dialect: Dialect;
  /** Aborted when the client hangs up. */
  readonly signal: AbortSignal;
  readonly standings: Standings;
  /** By `performance.now()`. */
  readonly startedAt: number;
  /** Takes what to release once the answer has left, or the client has. */
  atEnd(release: () => void): void;
}

/** One authenticated request for a model that exists. */
export interface Call extends Exchange {
  readonly route: Route;
  readonly consumer: Consumer;
  readonly model: Model;
  /** Released as soon as no other pair can be tried. */
  readonly body?: JsonBody;
  /** The only provider key that can answer, since it holds what the request names. */
  pinnedKey?: string | undefined;
  /** The id under which the provider has stored the answer. */
  storedId?: string | undefined;
  firstEventAt?: number;
  usage?: TokenUsage | undefined;
}

/** What is still to be sent once the post-call hooks have run. Of a stream that went well, that is nothing but its end. */
export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string | Buffer;
  /** Set on the gateway's own errors. */
  code?: string;
}

/**
 * A hook runs before the provider is called, and throws an ApiError to refuse the call. The post-call step that it
 * returns runs however the call ends, and before the client sees that end.
 */
export type Hook = (call: Call) => PostCall | undefined | Promise<PostCall | undefined>;
export type PostCall = (reply: Reply) => void | Promise<void>;
