import { describeProblem } from '../../api/problem.ts';
import { MemoryClient } from '../../apisix/memory-client.ts';
import type { ApisixObject, ObjectType } from '../../apisix/objects.ts';
import { Engine, type EngineOptions } from '../../engine/engine.ts';
import { Store } from '../../engine/store.ts';
import type { Log } from '../../lib/log.ts';
import { admit } from '../../manifests/admit.ts';
import { parseManifests } from '../../manifests/parse.ts';
import type { Outcome } from '../../model/outcome.ts';
import { dryRun } from '../../sync/dry-run.ts';

export const OPTIONS = { installation: 'apisix', ingressClass: 'apisix', namespace: 'operator' };

/** YAML text, indented or not, an object, or a list of these. */
export type Input = string | object | Input[];

// The engine turns an exception of a translator into a problem of the resource, which a test must not miss.
const strictLog = {
  error: ({ stack }: { stack: string }) => {
    throw new Error(`A translator threw: ${stack}`);
  },
} as unknown as Log;

export function objectsOf(input: Input): any[] {
  if (Array.isArray(input)) return input.flatMap(objectsOf);
  if (typeof input !== 'string') return [input];
  const indent = /^ *(?=\S)/m.exec(input)?.[0].length ?? 0;
  const text = input.replace(new RegExp(`^ {${indent}}`, 'gm'), '');
  return parseManifests(Buffer.from(text), 'input').map(({ object }) => object);
}

/** The operator without its servers: the real store, engine and sync, between manifests and a gateway in memory. */
export class Scene {
  readonly store = new Store();
  readonly engine: Engine;
  /** What the gateway holds, by `type/id`. */
  held = new Map<string, ApisixObject>();
  /** Why the gateway does not hold what is wanted, by `type/id`. */
  outcomes = new Map<string, Outcome>();

  constructor(options: Partial<EngineOptions> = {}) {
    this.engine = new Engine(this.store, { ...OPTIONS, ...options }, strictLog);
  }

  /** Objects of equal age are ordered by key; give a creationTimestamp where age matters. */
  apply(...inputs: Input[]): Promise<this> {
    for (const object of objectsOf(inputs)) {
      const admitted = admit({ object, file: 'input', lineOf: () => 0 });
      if (!admitted) throw new Error(`The operator does not read ${object.apiVersion} ${object.kind}`);
      this.store.set(admitted);
    }
    return this.sync();
  }

  /** A key is `Kind/namespace/name`. */
  delete(...keys: string[]): Promise<this> {
    for (const key of keys) this.store.delete(key);
    return this.sync();
  }

  async sync(): Promise<this> {
    const { engine } = this;
    engine.flush();
    const retain = (upstream: Parameters<Engine['retain']>[0]) => {
      engine.retain(upstream);
      engine.flush();
    };
    const result = await dryRun({ desired: engine.desired, retain }, new MemoryClient([...this.held.values()]));
    this.held = result.after;
    this.outcomes = result.outcomes;
    return this;
  }

  /** The bodies of one type, each with its id, in the order of the ids. */
  list(type: ObjectType): any[] {
    const found = [...this.held.values()].filter((object) => object.type === type);
    return found.sort((a, b) => (a.id < b.id ? -1 : 1)).map(({ id, body }) => ({ id, ...body }));
  }

  /** One object by its id or name. */
  find(type: ObjectType, idOrName: string): any {
    return this.list(type).find(({ id, name }) => id === idOrName || name === idOrName);
  }

  /** `Reason field: message` for each problem of one resource, or of all. */
  problems(key?: string): string[] {
    return [...this.engine.reports]
      .filter(([source]) => key === undefined || source === key)
      .flatMap(([, { problems }]) => problems.map((problem) => `${problem.reason} ${describeProblem(problem)}`));
  }
}

export function sceneOf(...inputs: Input[]): Promise<Scene> {
  return new Scene().apply(...inputs);
}

export function isGuard(body: any): boolean {
  return body?.labels?.['apisix-operator/guard'] === 'true';
}
