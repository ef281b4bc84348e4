import * as z from 'zod';
import { LIMITS } from '../../api/limits.ts';
import { keyOfObject, type Metadata, nameOfKey, type Resource } from '../../api/objects.ts';
import {
  type Checked,
  check,
  describeProblem,
  type FieldPath,
  fieldName,
  isUnavailable,
  type Problem,
  type Reason,
} from '../../api/problem.ts';
import type { Item, Translated } from '../../model/item.ts';
import type { UpstreamRef } from '../../model/upstream-ref.ts';
import type { Verdict } from '../../model/verdict.ts';
import type { Lookup, Options } from './lookup.ts';

// Describing a fault costs far more than finding it.
const PROBLEMS_DESCRIBED = 1000;

/** All that one resource comes to. */
export interface Translation {
  items: Translated[];
  problems: Problem[];
  /** Upstreams that its routes refer to, by id. Each is translated on its own. */
  upstreamRefs: Map<string, UpstreamRef>;
  /** Slots that only one resource can hold, each with what this one would serve there. */
  claims: Map<string, string | undefined>;
  /** Its spec cannot be read at all, so whatever the gateway has of it stays. */
  unreadable?: boolean;
  /** When the first of its certificates expires, in milliseconds since the epoch. */
  expires?: number;
  verdict?: Verdict;
}

interface Shared {
  resource: Resource;
  lookup: Lookup;
  options: Options;
  result: Translation;
  bytes: number;
  pairs: number;
}

interface Unit {
  failure?: Problem;
  fallback?: Translated['fallback'];
  granted?: readonly string[];
}

/** A place in the resource being translated: it knows its field path, and the unit that fails if the field is wrong. */
export class Scope {
  private constructor(
    private readonly shared: Shared,
    readonly path: FieldPath,
    private readonly unit: Unit,
  ) {}

  static of(resource: Shared['resource'], lookup: Lookup, options: Options): Scope {
    const result: Translation = {
      items: [],
      problems: [],
      upstreamRefs: new Map(),
      claims: new Map(),
    };
    return new Scope({ resource, lookup, options, result, bytes: 0, pairs: 0 }, [], {});
  }

  get resource(): Resource {
    return this.shared.resource;
  }

  get kind(): Resource['kind'] {
    return this.shared.resource.kind;
  }

  get metadata(): Metadata {
    return this.shared.resource.metadata;
  }

  get lookup(): Lookup {
    return this.shared.lookup;
  }

  get options(): Options {
    return this.shared.options;
  }

  get result(): Translation {
    return this.shared.result;
  }

  get failed(): boolean {
    return this.unit.failure !== undefined;
  }

  /** Runs a step in a unit of its own, so that an earlier failure cannot be taken for one of this step. */
  attempt<T>(step: (scope: Scope) => T): T | undefined {
    const unit: Unit = { granted: this.unit.granted };
    const value = step(new Scope(this.shared, this.path, unit));
    this.unit.failure ??= unit.failure;
    this.unit.fallback ??= unit.fallback;
    this.unit.granted = unit.granted;
    return unit.failure ? undefined : value;
  }

  /**
   * Reads a credential in a unit of its own, so that a fault revokes it and spares the rest. A Secret that could not
   * be fetched revokes nothing: then this gives null and fails the present unit, whose earlier version stays.
   */
  revocable<T>(read: (scope: Scope) => T | null | undefined): T | null | undefined {
    const known = this.result.problems.length;
    const value = read(this.unitAt());
    const faults = this.result.problems.slice(known).filter(({ reason }) => reason !== 'Warning');
    if (faults.length === 0 || !faults.every(isUnavailable)) return value ?? undefined;
    this.unit.failure ??= faults[0];
    return null;
  }

  at(...steps: FieldPath): Scope {
    return new Scope(this.shared, [...this.path, ...steps], this.unit);
  }

  /** Starts a unit, such as a rule, that shares the failures so far but keeps later ones to itself. */
  unitAt(...steps: FieldPath): Scope {
    return new Scope(this.shared, [...this.path, ...steps], { ...this.unit });
  }

  /** The unit cannot go out as it is. */
  fail(reason: Reason, message: string, missing?: string): undefined {
    this.failWith({ reason, path: this.path, message, missing });
  }

  /** The unit cannot go out, and its earlier version must stop too. */
  forbid(reason: Reason, message: string, missing?: string): undefined {
    this.unit.fallback = 'guard';
    return this.fail(reason, message, missing);
  }

  /** If the gateway refuses what the unit emits, a guard stands in. */
  allowNoEarlierVersion(): void {
    this.unit.fallback = 'guard';
  }

  /** The unit goes out without what is missing, and the resource is not Ready. */
  report(reason: Reason, message: string, missing?: string): undefined {
    if (reason === 'RefNotPermitted' || reason === 'NotPermitted') this.unit.fallback = 'guard';
    this.result.problems.push({ reason, path: this.path, message, missing });
  }

  warn(message: string): undefined {
    return this.report('Warning', message);
  }

  /** Notes a reference that a ReferenceGrant allows. */
  relyOn(reference: string): void {
    const { granted = [] } = this.unit;
    if (!granted.includes(reference)) this.unit.granted = [...granted, reference];
  }

  parse<T>(schema: z.ZodType<T>, value: unknown): T | undefined {
    if (this.result.problems.length > PROBLEMS_DESCRIBED && !z.validate(schema, value)) {
      return this.fail('InvalidSpec', 'is not valid either; correct the earlier faults to see why');
    }
    return this.accept(check(schema, value));
  }

  accept<T>({ data, problems }: Checked<T>): T | undefined {
    for (const problem of problems) this.failWith({ ...problem, path: [...this.path, ...problem.path] });
    return data;
  }

  /** Counts what is copied into the output, as one large Secret can be named by many rules. */
  spend(bytes: number): boolean {
    this.shared.bytes += bytes;
    if (this.shared.bytes <= LIMITS.outputBytes) return true;
    const cure = 'split it, or share plugins by an ApisixPluginConfig';
    this.fail('InvalidSpec', `makes the resource over ${LIMITS.outputBytes} bytes in the gateway; ${cure}`);
    return false;
  }

  /** Counts pairs of host and path, by which the ranking of routes and APISIX's own router grow. */
  spendPairs(pairs: number): boolean {
    if (this.shared.pairs + pairs <= LIMITS.hostPathPairs) {
      this.shared.pairs += pairs;
      return true;
    }
    this.fail('InvalidSpec', `makes the resource over ${LIMITS.hostPathPairs} pairs of host and path; split it`);
    return false;
  }

  /** Asks for an item, or leaves it as a draft if the unit has failed. */
  emit(item: Item): void {
    const { failure: problem, fallback, granted } = this.unit;
    const failure = problem && {
      reason: problem.reason,
      message: `${nameOfKey(keyOfObject(this.shared.resource))}: ${describeProblem(problem)}`,
    };
    this.result.items.push({ item, field: fieldName(this.path), failure, fallback, granted });
  }

  /** Whether this resource gets a slot that only one can hold. `what` names the slot in the loser's message. */
  claim(slot: string, what: string, value?: string): boolean {
    const { claims } = this.result;
    const repeated = claims.has(slot);
    const rival = repeated ? { source: undefined, value: claims.get(slot) } : this.lookup.rival(slot);
    if (!repeated) claims.set(slot, value);
    if (!rival) return true;
    if (value === undefined || rival.value !== value) {
      const holder = rival.source ? `the older ${nameOfKey(rival.source)}` : 'an earlier entry of this resource';
      this.report('Conflict', `${what} is taken by ${holder}; change or remove one of them`);
    }
    return false;
  }

  private failWith(problem: Problem): void {
    this.unit.failure ??= problem;
    this.result.problems.push(problem);
  }
}
