import { createHash } from 'node:crypto';
import type { z } from 'zod';
import type { consumerSpec } from '../../api/consumer.ts';
import type { FieldPath } from '../../api/problem.ts';
import { type Quota, quotaOf } from './quota.ts';
import type { Reading } from './reading.ts';

type ConsumerSpec = z.infer<typeof consumerSpec>;

export interface Consumer {
  /** `namespace/name`. */
  id: string;
  mayUse(model: string): boolean;
  mayUseAny: boolean;
  quota: Quota | undefined;
}

/** Consumers are looked up by this, so the time that a lookup takes says nothing about any key. */
export function fingerprint(key: string): string {
  return createHash('sha256').update(key).digest('base64');
}

export function consumerOf(name: string, { ai }: ConsumerSpec, { id }: Reading): Consumer {
  const allowed = new Set(ai?.allowedModels);
  return {
    id,
    mayUse: (model) => allowed.has(model) || allowed.has('*'),
    mayUseAny: allowed.size > 0,
    quota: quotaOf('consumer', id, `API key ID: ${name}`, ai?.rateLimit),
  };
}

export function* keysOf(spec: ConsumerSpec, reading: Reading): Generator<{ key: string; path: FieldPath }> {
  const sources = [
    { source: spec.authParameter?.keyAuth, path: ['authParameter', 'keyAuth'] },
    ...(spec.credentials ?? []).map(({ keyAuth }, at) => ({ source: keyAuth, path: ['credentials', at, 'keyAuth'] })),
  ];
  for (const { source, path } of sources) {
    let key: string | undefined;
    if (source?.value) key = reading.key(source.value.key, [...path, 'value', 'key']);
    else if (source?.secretRef?.name) key = reading.secretKey(source.secretRef.name, 'key', [...path, 'secretRef']);
    else if (source) reading.problems.push({ reason: 'InvalidSpec', path, message: 'needs value or secretRef.name' });
    if (key !== undefined) yield { key, path };
  }
}
