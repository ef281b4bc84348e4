import type { ApisixObject, Body, ObjectType } from './objects.ts';

export interface Item {
  type: ObjectType;
  id: string;
  /** The body as JSON. */
  json: string;
  /** Why it gets room in a full store before others: it has been served until now, or it closes protected requests. */
  claim?: 'served' | 'closing';
}

/** A write of an object, or with no `json` its deletion. */
export type Change = Omit<Item, 'json'> & { json?: string };

export const isWrite = (change: Change): change is Item => change.json !== undefined;

/** Lists what the gateway is to hold of a type once the changes are made. */
export type Held = (type: ObjectType) => Iterable<Item>;

export interface Refusal {
  /** Fit to show: it quotes no value that could be a secret. */
  message: string;
  /** When the same change might pass: in a moment, at the next resync, or not until the gateway itself changes. */
  retry: 'soon' | 'resync' | 'never';
}

export interface Snapshot {
  objects: ApisixObject[];
  /** With `skipUnchanged`: what is left out of `objects`, as nobody has written it since the last read. */
  unchanged?: Pick<ApisixObject, 'type' | 'id'>[];
  /** Changes when the gateway may accept what it refused before, as after an upgrade. */
  abilities: string;
}

/** How one way of configuring APISIX differs from another. */
export interface Traits {
  /**
   * Whether the configuration is in etcd, where all pods share it and only `read` sees every outside edit. Otherwise
   * each pod has its own, which a restart empties, and a write or a thorough probe sees every edit.
   */
  sharedStore: boolean;
  /** Whether a write applies all its changes at once, or none. Otherwise they apply one by one, in any order. */
  atomic: boolean;
  /** Whether each read and write stalls a worker for as long as the whole configuration takes to decode. */
  wholeDocument: boolean;
}

/** One APISIX, whichever protocol it speaks. Every method throws if the gateway cannot be used at the moment. */
export interface AdminClient {
  readonly traits: Traits;
  /** About how many changes the next write should have, at most. */
  readonly batchSize: number;
  /** False while the pod is not ready because it waits for its first configuration. */
  readonly filled: boolean;
  /** True if a write may have reached a pod that had just restarted, which only a read would show. */
  readonly unsure?: boolean;
  read(options?: { skipUnchanged: boolean }): Promise<Snapshot>;
  /** Enough of a read to change upstreams after it. */
  readUpstreams(): Promise<ApisixObject[]>;
  /** Returns the changes that it refused. With `fills`, the pod lacks nothing once it has taken them, if there are any. */
  write(changes: Change[], held: Held, fills?: boolean): Promise<Map<Change, Refusal>>;
  /**
   * A cheap look, made every second or two. False means that it no longer holds what was last read and written. At a
   * resync it is `thorough`, and may cost more.
   */
  probe(options?: { thorough: boolean }): Promise<boolean>;
  /** Whether `stored`, as read, is what writing `wanted` would leave. */
  matches(wanted: ApisixObject, stored: Body): boolean;
}

/** The gateway no longer holds what was last read and written. It is healthy, and must be read again. */
export class StaleError extends Error {}
