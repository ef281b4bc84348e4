import { REFUSED } from '../edits.ts';
import type { State } from '../gateway-state.ts';
import { olderFirst } from '../precedence.ts';

// This folder reads the manifests of ../edits.ts as the docs do, and imports nothing from src/.

/** One object that a resource asks for, and that fails or goes out as a whole. */
export interface Unit {
  owner: any;
  /** Absent where the id is not documented: then it is the one object of this type from its owner. */
  key?: string;
  type: string;
  /** `unsure` is for what the docs leave open. */
  health: 'good' | 'failed' | 'unsure';
  /** Without labels and priority, and with `backends` in place of all that names an upstream. */
  body: any;
  /** It goes out, and yet its owner is not Ready. */
  flawed?: boolean;
  /** The sources of its upstreams. */
  upstreams?: string[];
}

export type Health = Unit['health'];

export function worst(...all: Health[]): Health {
  return all.includes('failed') ? 'failed' : all.includes('unsure') ? 'unsure' : 'good';
}

export const failedIf = (fault: unknown): Health => (fault ? 'failed' : 'good');

/** The manifests, oldest first, and the objects that were made by hand. */
export class Reading {
  readonly all: any[];

  constructor(
    manifests: any[],
    readonly byHand: State,
  ) {
    this.all = manifests.toSorted(olderFirst);
  }

  /** Those of our class. */
  ours(...kinds: string[]): any[] {
    const isDefault = this.find('IngressClass', 'apisix', null)?.metadata.annotations[
      'ingressclass.kubernetes.io/is-default-class'
    ];
    const classless = (kind: string) => (kind !== 'Ingress' || isDefault === 'true' ? 'apisix' : '');
    return this.all.filter(
      ({ kind, spec }) => kinds.includes(kind) && (spec.ingressClassName ?? classless(kind)) === 'apisix',
    );
  }

  find(kind: string, name: string, namespace: string | null = 'default'): any {
    return this.all.find(
      ({ metadata, ...one }) =>
        one.kind === kind && metadata.name === name && (metadata.namespace ?? null) === namespace,
    );
  }

  has(kind: string, name: string): boolean {
    return this.ours(kind).includes(this.find(kind, name));
  }

  secret(name: string): Record<string, string> | undefined {
    const found = this.find('Secret', name);
    return (
      found && Object.fromEntries(Object.entries<string>(found.data ?? {}).map(([key, text]) => [key, atob(text)]))
    );
  }

  /** By docs/plugins.md. */
  plugins(entries: any[] = []): { health: Health; plugins: Record<string, any> } {
    const read = entries.map(({ name, config = {}, secretRef, protoRef }) => {
      const secret = secretRef ? this.secret(secretRef) : {};
      const noProto = protoRef && !this.has('ApisixProto', protoRef);
      const proto = protoRef && { proto_id: `apisix-operator_apisix_default_${protoRef}` };
      const health = failedIf(REFUSED.includes(name) || typeof config !== 'object' || !secret || noProto);
      const empty = Object.values(secret ?? {}).includes('');
      return { name, config: { ...config, ...secret, ...proto }, health: worst(health, empty ? 'unsure' : 'good') };
    });
    return {
      health: worst(...read.map(({ health }) => health)),
      plugins: Object.fromEntries(read.map(({ name, config }) => [name, config])),
    };
  }
}
