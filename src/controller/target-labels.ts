import type { Body } from '../apisix/objects.ts';
import { keyOf, splitKey } from '../resources/objects.ts';
import { longLabel, readLongLabel, sourceOf, TARGET_LABEL } from '../sync/ownership.ts';
import { perObject } from '../translate/per-object.ts';
import { decodeTarget, encodeTarget, kindOfTarget, type Target } from '../translate/target.ts';

// An upstream's labels say what it stands for, so that it can be kept current without the routes that use it.

export function sourceOfTarget(target: Target): string {
  return keyOf(kindOfTarget(target), target.namespace, target.name);
}

export const targetLabels = perObject((target: Target) => longLabel(TARGET_LABEL, encodeTarget(target)));

export function labelledTarget(upstream: Body): Target | undefined {
  const [source, text] = [sourceOf(upstream), readLongLabel(upstream, TARGET_LABEL)];
  if (!source || !text) return undefined;
  const [, namespace, name] = splitKey(source);
  return decodeTarget(namespace, name, text);
}
