import type { Fate } from './item.ts';
import type { HttpRoute } from './route.ts';

/** What sync needs to know of an APISIX object, so that it need not guess from the JSON. */
export interface Facts extends Fate, Partial<Pick<HttpRoute, 'rank' | 'group' | 'approximate'>> {
  /** What it asks of a request before that may pass; see protection.ts. */
  protects: readonly string[];
}
