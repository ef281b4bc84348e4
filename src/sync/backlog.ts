import { OBJECT_TYPES, type ObjectType } from '../apisix/objects.ts';
import { isRolledOut } from './protection/precedence.ts';
import type { Version } from './version.ts';

const DECIDED = 'decided';

// Endpoint changes overtake everything. Then what is referred to is written first and deleted last. What takes
// requests is only decided in its tier, and then written in the order that the rollout finds safe.
const TIERS = [
  'endpoints upstreams',
  ...OBJECT_TYPES.map((type) => `write ${type}`),
  DECIDED,
  ...OBJECT_TYPES.toReversed().map((type) => `delete ${type}`),
];

export function tierFor(type: ObjectType, wanted: Version | undefined, live: Version | undefined): string {
  if (type === 'upstreams' && wanted && live) return 'endpoints upstreams';
  return wanted || isRolledOut(type, false) ? `write ${type}` : `delete ${type}`;
}

/** The keys that one gateway may be wrong about, in the order to see to them. A key waits once. */
export class Backlog {
  private readonly tiers = new Map(TIERS.map((name) => [name, new Set<string>()]));
  private readonly tierOf = new Map<string, Set<string>>();
  private readonly delayed = new Map<string, NodeJS.Timeout>();
  /** Whether those that are decided all wait for something else. */
  stalled = false;

  get decided(): ReadonlySet<string> {
    return this.tiers.get(DECIDED) as Set<string>;
  }

  get size(): number {
    return this.tierOf.size + this.delayed.size;
  }

  /** How many can be seen to now. */
  get due(): number {
    return this.tierOf.size - (this.stalled ? this.decided.size : 0);
  }

  keys(): string[] {
    return [...this.tierOf.keys(), ...this.delayed.keys()];
  }

  has(key: string): boolean {
    return this.tierOf.has(key) || this.delayed.has(key);
  }

  add(key: string, name = DECIDED): void {
    this.remove(key);
    const tier = this.tiers.get(name) as Set<string>;
    tier.add(key);
    this.tierOf.set(key, tier);
    this.stalled = false;
  }

  /** The key counts as waiting until `onDue`, which should add it. */
  delay(key: string, ms: number, onDue: () => void): void {
    this.remove(key);
    this.delayed.set(key, setTimeout(onDue, ms));
  }

  remove(key: string): void {
    this.tierOf.get(key)?.delete(key);
    this.tierOf.delete(key);
    clearTimeout(this.delayed.get(key));
    this.delayed.delete(key);
  }

  /** The first tier is that of endpoint changes. */
  inOrder(): Iterable<ReadonlySet<string>> {
    return this.tiers.values();
  }

  clear(): void {
    for (const key of this.keys()) this.remove(key);
  }
}
