import { consumerSpec } from '../../api/consumer.ts';
import { ageOf, isOfClass, olderFirst } from '../../api/contest.ts';
import { type ModelSpec, modelSpec } from '../../api/model.ts';
import { keyOfObject, nameOfKey, type Resource } from '../../api/objects.ts';
import { check, describeProblem } from '../../api/problem.ts';
import { asObject } from '../../lib/json.ts';
import type { Store } from '../store/store.ts';
import { type Consumer, consumerOf, fingerprint, keysOf } from './consumer.ts';
import { type Provider, providerOf } from './provider.ts';
import { type Quota, quotaOf } from './quota.ts';
import { Reading, type ReadSecret } from './reading.ts';

export interface Model {
  /** What clients ask for. */
  name: string;
  /** `namespace/name` of the resource. */
  id: string;
  createdSeconds: number;
  quota: Quota | undefined;
  /** Missing while the model has no valid spec or no key. It keeps its name, so no other answers in its place. */
  provider: Provider | undefined;
}

export interface CatalogInput {
  resources: Resource[];
  readSecret: ReadSecret;
}

function oldestFirst(resources: Resource[]): Resource[] {
  return resources
    .map((resource) => ({ resource, ...ageOf(resource) }))
    .sort(olderFirst)
    .map(({ resource }) => resource);
}

/** The models and consumers at one moment. A request keeps the catalog that it began with. */
export class Catalog {
  readonly models = new Map<string, Model>();
  readonly problems = new Set<string>();
  readonly #consumers = new Map<string, Consumer>();
  readonly #validSpecs = new Map<string, ModelSpec>();

  /** From `previous`, a model whose edit is invalid takes its last valid spec. An invalid consumer has no keys. */
  constructor({ resources, readSecret }: CatalogInput, ingressClass: string, store: Store, previous?: Catalog) {
    for (const resource of oldestFirst(resources.filter((each) => isOfClass(each, ingressClass)))) {
      const reading = new Reading(resource, readSecret);
      if (resource.kind === 'ApisixModel') this.#addModel(resource, reading, store, previous);
      if (resource.kind === 'ApisixConsumer') this.#addConsumer(resource, reading);
      for (const problem of reading.problems) {
        const text = describeProblem({ ...problem, path: ['spec', ...problem.path] });
        this.problems.add(`${nameOfKey(keyOfObject(resource))}: ${text}`);
      }
    }
  }

  consumerWith(key: string): Consumer | undefined {
    return this.#consumers.get(fingerprint(key));
  }

  #addModel({ metadata, spec: raw }: Resource, reading: Reading, store: Store, previous?: Catalog): void {
    const { id } = reading;
    const { data, problems } = check(modelSpec, raw);
    reading.problems.push(...problems);
    const incarnation = `${id} ${metadata.uid}`;
    const spec = data ?? (previous ? previous.#validSpecs.get(incarnation) : undefined);
    if (spec) this.#validSpecs.set(incarnation, spec);

    const name = String(asObject(spec ?? raw).name || metadata.name);
    const holder = this.models.get(name);
    if (holder) {
      const message = `"${name}" belongs to the older ApisixModel ${holder.id}; choose another name`;
      reading.problems.push({ reason: 'Conflict', path: ['name'], message });
      return;
    }
    this.models.set(name, {
      name,
      id,
      createdSeconds: Math.floor(Date.parse(metadata.creationTimestamp ?? '') / 1000) || 0,
      quota: quotaOf('model', id, `model '${name}'`, spec?.rateLimit),
      provider: spec && providerOf(spec, reading, store),
    });
  }

  #addConsumer({ metadata, spec: raw }: Resource, reading: Reading): void {
    const { data: spec, problems } = check(consumerSpec, raw);
    reading.problems.push(...problems);
    if (!spec) return;
    const consumer = consumerOf(metadata.name, spec, reading);
    for (const { key, path } of keysOf(spec, reading)) {
      const holder = this.consumerWith(key) ?? consumer;
      this.#consumers.set(fingerprint(key), holder);
      if (holder === consumer) continue;
      const message = `has the same key as the older ApisixConsumer ${holder.id}; choose another key`;
      reading.problems.push({ reason: 'Conflict', path, message });
    }
  }
}
