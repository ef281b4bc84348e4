import { unique } from '../../../lib/json.ts';
import type { Listener } from '../../../model/listener.ts';
import type { Condition } from '../../../model/match.ts';
import type { Attachment } from '../attachment.ts';
import { listenerConditions } from '../listener-match.ts';

/** The listeners of a route that APISIX tells apart by host alone, so that they share their routes. */
export interface Port {
  /** A part of those routes' ids. */
  name: string;
  listener: Listener;
  conditions: Condition[];
  hosts?: string[];
  /** Its pods are ours, so the module is sure to be there. */
  provisioned: boolean;
}

export function portsOf(attachments: Attachment[]): Port[] {
  const ports = new Map<string, Port>();
  for (const { listener, hostnames } of attachments) {
    const provisioned = listener.innerPort !== undefined;
    // A route with no host ranks below all that have one, so it cannot stand for them.
    const name = `${listener.type}${provisioned ? listener.port : ''}${hostnames ? '' : '-any'}`;
    const port = ports.get(name) ?? { name, listener, conditions: listenerConditions(listener), provisioned };
    ports.set(name, { ...port, hosts: hostnames && unique([...(port.hosts ?? []), ...hostnames]) });
  }
  return [...ports.values()];
}
