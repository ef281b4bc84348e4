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

/** What is done with the requests that a route takes. */
export interface Handling {
  access?: Access;
  filters?: Filters;
  plugins?: Plugins;
  /** The id of a set of plugins that it runs too. */
  pluginSet?: string;
  /** With none, requests get 503. */
  backends?: Backend[];
  timeouts?: Timeouts;
  websocket?: boolean;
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
