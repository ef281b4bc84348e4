import { isDeepStrictEqual } from 'node:util';
import type { State } from '../model/gateway-state.ts';
import { fatesOf, type Way } from './apisix-model.ts';
import { Intent } from './intent.ts';
import { describeProbe, nameOf, type Passage, PROBES, type Probe } from './probes.ts';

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
  /** With `@` and an address, it is asked only on the way to that backend. */
  protection: string;
}

/** What one version of the manifests asks for. */
export interface Asked {
  /** Whether `passagesOf` can be relied on. */
  isGood: boolean;
  demandsOn(probe: Probe): string[];
  /** Undefined is a share that is refused. */
  passagesOf(probe: Probe): (Passage | undefined)[];
}

export interface Oracle {
  probes: Probe[];
  read(manifests: any[]): Asked;
  fatesOf: typeof fatesOf;
}

export const APISIX_ORACLE: Oracle = { probes: PROBES, read: (manifests) => new Intent(manifests), fatesOf };

/** A way to a backend that goes past the protection, if there is one. */
export function wayAround(state: State, { probe, protection }: Demand, oracle = APISIX_ORACLE): Way | undefined {
  const [name, backend] = protection.split('@');
  return oracle
    .fatesOf(state, probe)
    .find(
      (way) => way && (backend ?? way.backend) === way.backend && !way.protections.some((one) => nameOf(one) === name),
    );
}

const describe = ({ probe, protection }: Demand, { route }: Way) =>
  `${describeProbe(probe)} passes ${route} without ${protection}`;

/** Holds what a gateway stores against what the manifests ask for. Nothing here or below it knows the product. */
export class Judge {
  intent!: Asked;
  /** What is asked for by every version of the manifests that a write may still stem from. */
  binding: Demand[] = [];
  #current: Demand[] = [];

  constructor(readonly oracle: Oracle) {}

  /** With `forgetEarlier`, no write that was planned before can still arrive. */
  see(manifests: any[], forgetEarlier: boolean): void {
    this.intent = this.oracle.read(manifests);
    const demands = new Map(this.oracle.probes.map((probe) => [probe, this.intent.demandsOn(probe)]));
    this.#current = [...demands].flatMap(([probe, names]) => names.map((protection) => ({ probe, protection })));
    this.binding = this.binding.filter(({ probe, protection }) => demands.get(probe)?.includes(protection));
    if (forgetEarlier) this.forgetEarlier();
  }

  forgetEarlier(): void {
    this.binding = this.#current;
  }

  write(before: State, after: State, what: string): Violation | undefined {
    for (const demand of this.binding) {
      const way = wayAround(after, demand, this.oracle);
      if (way && !wayAround(before, demand, this.oracle))
        return new Violation('opened by a write', `after ${what}, ${describe(demand, way)}`);
    }
    return undefined;
  }

  /** For a write to Kubernetes, which stems from the manifests as they are now. */
  provision(state: State, write: () => void): Violation | undefined {
    const held = this.#current.filter((demand) => !wayAround(state, demand, this.oracle));
    write();
    for (const demand of held) {
      const way = wayAround(state, demand, this.oracle);
      if (way) return new Violation('opened by a write', `after that of the Service, ${describe(demand, way)}`);
    }
    return undefined;
  }

  protection(state: State): Violation | undefined {
    for (const demand of this.#current) {
      const way = wayAround(state, demand, this.oracle);
      if (way) return new Violation('open at rest', describe(demand, way));
    }
    return undefined;
  }

  /** For good manifests only. */
  service(state: State): Violation | undefined {
    for (const probe of this.oracle.probes) {
      const wanted = this.intent.passagesOf(probe);
      for (const way of this.oracle.fatesOf(state, probe)) {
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
