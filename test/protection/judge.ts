import { isDeepStrictEqual } from 'node:util';
import type { State } from '../model/gateway-state.ts';
import { fatesOf, type Way } from './apisix-model.ts';
import { Intent } from './intent.ts';
import { describeProbe, nameOf, PROBES, type Probe } from './probes.ts';

export class Violation extends Error {
  constructor(
    readonly kind: 'opened by a write' | 'open at rest' | 'not served as written',
    detail: string,
  ) {
    super(`${kind}: ${detail}`);
  }
}

export interface Demand {
  probe: Probe;
  protection: string;
}

/** A way to a backend that goes past the protection, if there is one. */
export function wayAround(state: State, { probe, protection }: Demand): Way | undefined {
  return fatesOf(state, probe).find((way) => way && !way.protections.map(nameOf).includes(protection));
}

const describe = ({ probe, protection }: Demand, { route }: Way) =>
  `${describeProbe(probe)} passes ${route} without ${protection}`;

/** Holds what a gateway stores against what the manifests ask for. Nothing here or below it knows the product. */
export class Judge {
  intent = new Intent([]);
  /** What is asked for by every version of the manifests that a write may still stem from. */
  binding: Demand[] = [];
  #current: Demand[] = [];

  /** With `forgetEarlier`, no write that was planned before can still arrive. */
  see(manifests: any[], forgetEarlier: boolean): void {
    this.intent = new Intent(manifests);
    const demands = new Map(PROBES.map((probe) => [probe, this.intent.demandsOn(probe)]));
    this.#current = [...demands].flatMap(([probe, names]) => names.map((protection) => ({ probe, protection })));
    this.binding = this.binding.filter(({ probe, protection }) => demands.get(probe)?.includes(protection));
    if (forgetEarlier) this.forgetEarlier();
  }

  forgetEarlier(): void {
    this.binding = this.#current;
  }

  write(before: State, after: State, what: string): Violation | undefined {
    for (const demand of this.binding) {
      const way = wayAround(after, demand);
      if (way && !wayAround(before, demand))
        return new Violation('opened by a write', `after ${what}, ${describe(demand, way)}`);
    }
    return undefined;
  }

  protection(state: State): Violation | undefined {
    for (const demand of this.#current) {
      const way = wayAround(state, demand);
      if (way) return new Violation('open at rest', describe(demand, way));
    }
    return undefined;
  }

  /** For good manifests only. */
  service(state: State): Violation | undefined {
    for (const probe of PROBES) {
      const wanted = this.intent.passagesOf(probe);
      for (const way of fatesOf(state, probe)) {
        const got = way && { backend: way.backend, protections: way.protections };
        if (wanted.length === 0 ? !got : wanted.some((one) => isDeepStrictEqual(one, got))) continue;
        const outcome = got ? `gets ${JSON.stringify(got)} by ${way?.route}` : 'is refused';
        return new Violation(
          'not served as written',
          `${describeProbe(probe)} ${outcome}, not ${JSON.stringify(wanted)}`,
        );
      }
    }
    return undefined;
  }
}
