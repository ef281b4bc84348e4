import { isSameRef, type ModelSpec, type SecretKeyRef } from '../../api/model.ts';
import { digest, Pool, type PoolModel } from '../limiter/pool.ts';
import type { Pair } from '../limiter/types.ts';
import { requestWindow, WINDOW_SECONDS, windowsOf } from '../limiter/windows.ts';
import type { Store } from '../store/store.ts';
import type { Reading } from './reading.ts';
import { type Redactor, redactorFor } from './redact.ts';

/** What stands behind a model's name. */
export interface Provider {
  spec: ModelSpec;
  url: URL;
  pool: Pool;
  redact: Redactor;
  /** Where a key came from, which is how logs speak of it. */
  sourceOf(key: string): string;
  keyWith(keyDigest: string): string | undefined;
  /** When the spec's freeze on a pair ends: 0 if there is none, Infinity if it has no end. */
  frozenUntil(pair: Pair): number;
}

function poolModel({ name, limits: { custom = [], ...builtIn } = {} }: ModelSpec['models'][number]): PoolModel {
  const customWindows = custom.map(({ seconds, requests }) => requestWindow(`${seconds}s`, seconds, requests));
  return { name, windows: [...windowsOf(builtIn, WINDOW_SECONDS), ...customWindows] };
}

/** Leaves out the keys that cannot be read. With none left, there is no provider. */
export function providerOf(spec: ModelSpec, reading: Reading, store: Store): Provider | undefined {
  const sources = new Map<string, SecretKeyRef[]>();
  spec.keys.forEach(({ secretKeyRef: ref }, index) => {
    const key = reading.secretKey(ref.name, ref.key, ['keys', index, 'secretKeyRef']);
    if (key !== undefined) sources.set(key, [...(sources.get(key) ?? []), ref]);
  });
  const keys = [...sources.keys()];
  if (keys.length === 0) return undefined;

  const freezes = (spec.frozen ?? []).map(({ secretKeyRef: frozen, model, until }) => ({
    keys: keys.filter((key) => !frozen || sources.get(key)?.some((ref) => isSameRef(ref, frozen))),
    model,
    until: until === undefined ? Number.POSITIVE_INFINITY : Date.parse(until),
  }));
  const byDigest = new Map(keys.map((key) => [digest(key), key]));
  return {
    spec,
    url: new URL(spec.baseURL),
    pool: new Pool(store, reading.id, keys, spec.models.map(poolModel)),
    redact: redactorFor(keys),
    sourceOf: (key) => (sources.get(key) ?? []).map((ref) => `${ref.name}/${ref.key}`).join(),
    keyWith: (keyDigest) => byDigest.get(keyDigest),
    frozenUntil: ({ key, model }) =>
      freezes
        .filter((freeze) => freeze.keys.includes(key) && (freeze.model ?? model) === model)
        .reduce((latest, { until }) => Math.max(latest, until), 0),
  };
}
