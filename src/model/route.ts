import { digestOf } from '../lib/ids.ts';
import type { Access } from './access.ts';
import type { Filters } from './filters.ts';
import type { Match } from './match.ts';
import type { Plugins } from './plugins.ts';
import type { Rank } from './rank.ts';
import type { Timeouts } from './upstream.ts';

export interface Backend {
  /** The id of its upstream. */
  upstream: string;
  weight: number;
}

export interface Retry {
  /** Tries after the first. */
  attempts: number;
  /** Answers that are tried again, as failed connections and timeouts always are. */
  statuses: number[];
  /** Seconds between tries. */
  backoff: number;
}

/** Keeps a client with the node that first served it. */
export interface Session {
  carrier: 'cookie' | 'header';
  name: string;
  /** Seconds from its start. */
  lifetime?: number;
  /** A cookie's path, and whether it outlives the browser's session. */
  path?: string;
  permanent?: boolean;
  /** The ids of the upstreams that a session may stay with, whatever their weights. */
  upstreams: string[];
}

/** How the token of a session starts that is with this upstream. */
export const sessionKey = (upstream: string): string => digestOf(upstream).slice(0, 8);

/** What is done with the requests that a route takes. */
export interface Handling {
  access?: Access;
  filters?: Filters;
  plugins?: Plugins;
  /** The id of a set of plugins that it runs too. */
  pluginSet?: string;
  /** The gateway answers with this itself. */
  answer?: { status: number };
  /** With none, requests get 503. */
  backends?: Backend[];
  /** For each wait on the backend. */
  timeouts?: Timeouts;
  /** Seconds until the end of the answer: from the request's start, and from the start of each try. */
  deadlines?: { request?: number; attempt?: number };
  retry?: Retry;
  session?: Session;
  /** A backend that speaks HTTP/2 gets requests as they are, where APISIX alone would make them gRPC. */
  http2?: boolean;
  /** `true` passes on every upgrade. So does `only` without the module, but with it none other than to WebSocket. */
  websocket?: boolean | 'only';
}

export interface HttpRoute extends Handling {
  name: string;
  /** The rule and its resource, as a message names them. */
  rule: string;
  match: Match;
  /** In a draft: conditions that cannot be read are left out, so the match is wider than its author meant. */
  approximate?: boolean;
  rank: Rank;
  /** Routes with the same group stand for one rule: they change, and fall back, as one. */
  group?: string;
}
