import type { Outcome } from './outcome.ts';

// What translation decides about a resource of Gateway API, for its status.

/** Whether a route is taken by one of its parents. */
export interface ParentVerdict {
  /** As the route has it, with group and kind filled in. */
  ref: { group: string; kind: string; namespace?: string; name: string; sectionName?: string; port?: number };
  /** The key of the Gateway or ListenerSet. */
  parent: string;
  /** The names of the listeners that count the route. */
  listeners: string[];
  refusal?: Outcome;
}

export interface ListenerVerdict {
  name: string;
  supportedKinds: string[];
  /** Why it is not accepted. */
  refusal?: Outcome;
  /** What it refers to in vain. */
  unresolved?: Outcome;
  /** Why it cannot serve, accepted or not. */
  fault?: Outcome;
  /** It shares a port and some hostnames with another listener that terminates TLS. */
  overlaps?: boolean;
  /** The Service does not have its port yet. */
  unexposed?: boolean;
}

export interface Verdict {
  /** Why the whole resource is not accepted. */
  refusal?: Outcome;
  /** Of a route. */
  parents?: ParentVerdict[];
  /** Of a Gateway or ListenerSet. */
  listeners?: ListenerVerdict[];
  /** Of a ListenerSet: the key of its Gateway. */
  gateway?: string;
  /** Of a Gateway: what it refers to in vain, outside its listeners. */
  unresolved?: Outcome;
  /** Of a Gateway: it lets in clients that have no valid certificate. */
  insecureFallback?: boolean;
}

/** Whether a problem of a route costs it a rule, where one of a reference only costs a backend. */
export function invalidatesRule({ reason }: { reason: string }): boolean {
  return ['InvalidSpec', 'UnsupportedValue', 'IncompatibleFilters', 'NotPermitted'].includes(reason);
}
