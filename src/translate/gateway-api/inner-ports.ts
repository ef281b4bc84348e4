import type { ServicePort } from '../../api/objects.ts';
import { PORT_POOLS, type PortType, transportOf } from '../../model/listener.ts';

/** Gives each port of a Gateway an inner port. The Service is the only record, so all who read it agree. */
export class InnerPorts {
  /** By `type/port`. */
  private readonly given = new Map<string, number>();
  private readonly exposed = new Set<string>();
  /** Those of ports that are about to go too: until they have, their clients would reach the new listener. */
  private readonly taken = new Set<number>();

  constructor(servicePorts: readonly ServicePort[]) {
    for (const { port, protocol, targetPort = 0 } of servicePorts) {
      const [type] =
        Object.entries(PORT_POOLS).find(([, { first, size }]) => targetPort >= first && targetPort < first + size) ??
        [];
      if (!type || transportOf(type as PortType) !== protocol || this.taken.has(targetPort)) continue;
      this.taken.add(targetPort);
      this.given.set(`${type}/${port}`, targetPort);
      this.exposed.add(`${type}/${port}`);
    }
  }

  /** Undefined if the pool is used up. */
  assign(type: PortType, port: number): number | undefined {
    const [key, { first, size }] = [`${type}/${port}`, PORT_POOLS[type]];
    for (let step = 0; step < size && !this.given.has(key); step++) {
      const inner = first + ((port + step) % size);
      if (this.taken.has(inner)) continue;
      this.taken.add(inner);
      this.given.set(key, inner);
    }
    return this.given.get(key);
  }

  isExposed(type: PortType, port: number): boolean {
    return this.exposed.has(`${type}/${port}`);
  }
}
