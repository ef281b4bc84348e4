import type { Labels } from '../../api/objects.ts';
import { installationPart, joinId, markedParts } from '../../lib/ids.ts';
import { perObject } from '../../lib/per-object.ts';
import type { Options } from './lookup.ts';
import type { Scope } from './scope.ts';

type Code = 'ar' | 'ing' | 'apc' | 'atls' | 'svc' | 'cip' | 'au' | 'none';

export function labelledId({ installation }: Options, code: Code, ...parts: string[]): string {
  return joinId(installationPart(installation), code, ...parts);
}

/** For global rules, stream routes and protos, whose ids alone must show that they are ours. */
export function markedId({ installation }: Options, ...parts: string[]): string {
  return joinId(...markedParts(installation), ...parts);
}

/** Users write these into access lists, so they carry no prefix. APISIX allows no dot in them. */
export function username({ legacyConsumerNames }: Options, namespace: string, name: string): string {
  return `${namespace}_${name}`.replace(legacyConsumerNames ? /[.-]/g : /\./g, '_').slice(0, 256);
}

/** Never spelled as in 1.8, where `a-b/c` and `a/b-c` are one name: a consumer could end up in a stranger's group. */
export function groupId(namespace: string, name: string): string {
  return joinId(namespace, name);
}

export function routeName(namespace: string, name: string, rule: string): string {
  return `${namespace}_${name}_${rule}`.slice(0, 256).toWellFormed();
}

const storable = perObject((labels: Labels) => {
  const kept = Object.entries(labels).filter(
    ([key, value]) => /^\S{1,256}$/.test(value) && !/^(apisix-operator($|\/)|manage[dr]-by$)/.test(key),
  );
  return kept.length > 0 ? { labels: Object.fromEntries(kept), bytes: JSON.stringify(kept).length } : undefined;
});

/** The resource's labels that APISIX can store and that cannot pass for a mark of ownership. */
export function copiedLabels(scope: Scope): Labels | undefined {
  const found = scope.metadata.labels && storable(scope.metadata.labels);
  return found && scope.spend(found.bytes) ? found.labels : undefined;
}
