import { keyOf, splitKey } from '../api/objects.ts';
import type { Body } from '../apisix/objects.ts';
import { perObject } from '../lib/per-object.ts';
import { decodeRef, encodeRef, kindOfRef, type UpstreamRef } from '../model/upstream-ref.ts';
import { longLabel, readLongLabel, sourceOf, TARGET_LABEL } from '../sync/ownership.ts';

// An upstream's labels say what it stands for, so that it can be kept current without the routes that use it.

export function sourceOfRef(ref: UpstreamRef): string {
  return keyOf(kindOfRef(ref), ref.namespace, ref.name);
}

export const refLabels = perObject((ref: UpstreamRef) => longLabel(TARGET_LABEL, encodeRef(ref)));

export function labelledRef(upstream: Body): UpstreamRef | undefined {
  const [source, text] = [sourceOf(upstream), readLongLabel(upstream, TARGET_LABEL)];
  if (!source || !text) return undefined;
  const [, namespace, name] = splitKey(source);
  return decodeRef(namespace, name, text);
}
