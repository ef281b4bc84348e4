import type { JsonObject } from '../lib/json.ts';
import type { Certificate } from './certificate.ts';
import type { Outcome } from './outcome.ts';
import type { Plugins } from './plugins.ts';
import type { HttpRoute } from './route.ts';
import type { StreamRoute } from './stream-route.ts';
import type { Upstream } from './upstream.ts';

type Content =
  | ({ kind: 'httpRoute' } & HttpRoute)
  | ({ kind: 'streamRoute' } & StreamRoute)
  | ({ kind: 'upstream' } & Upstream)
  | ({ kind: 'certificate' } & Certificate)
  | { kind: 'consumer'; plugins: Plugins; consumerGroup?: string }
  | { kind: 'credential' | 'consumerGroup' | 'pluginSet' | 'globalPlugins'; plugins: Plugins }
  | { kind: 'pluginMetadata'; settings: JsonObject }
  | { kind: 'proto'; content?: string };

/** One thing that a resource asks of a data plane, whichever API it was written in. */
export type Item = Content & { id: string; labels?: Record<string, string> };

/** What became of an item in translation. */
export interface Fate {
  /** The part of the resource that it comes from, for messages. */
  field?: string;
  /** Marks the item as a draft: whatever could be read of a version that failed. A draft is never sent. */
  failure?: Outcome;
  /** What stands in if it fails, here or in the gateway. By default the earlier version, where that is safe. */
  fallback?: 'guard';
}

export interface Translated extends Fate {
  item: Item;
  /** The references that it owes to ReferenceGrants. */
  granted?: readonly string[];
}
