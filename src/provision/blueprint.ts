import type { Labels } from '../api/objects.ts';
import type { Listener } from '../model/listener.ts';
import type { Parameters } from './parameters.ts';

/** All that the objects of one Gateway are made from, but for its admin key. */
export interface Blueprint {
  gateway: { namespace: string; name: string; uid: string; className: string };
  /** Tells this installation's objects from those of another, even one that serves the same class elsewhere. */
  controller: string;
  /** Of each object. */
  name: string;
  /** Those of `spec.infrastructure`. */
  labels: Labels;
  annotations: Labels;
  listeners: Pick<Listener, 'type' | 'port' | 'innerPort'>[];
  /** The IP addresses that it asks for. An empty one asks for any. */
  addresses: string[];
  parameters: Parameters;
}
