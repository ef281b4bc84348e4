import { KINDS, type KindName } from '../../api/kinds.ts';
import { keyOf, type Objects, type ReferenceGrant, type Secret } from '../../api/objects.ts';
import { attachesByClass, classOf, isSelected } from './classes.ts';
import type { Scope } from './scope.ts';

/**
 * Whether a ReferenceGrant lets the resource being translated use an object of another namespace. With `anyKind`, a
 * grant to any kind in its namespace will do: an upstream is shared by routes of several kinds.
 */
export function isGranted(scope: Scope, kind: KindName, namespace: string, name: string, anyKind = false): boolean {
  const own = scope.metadata.namespace;
  if (namespace === own) return true;
  const isUser = (one: ReferenceGrant['from'][number]): boolean =>
    one.namespace === own && (anyKind || (one.group === KINDS[scope.kind].group && one.kind === scope.kind));
  const isUsed = (one: ReferenceGrant['to'][number]): boolean =>
    (one.group ?? '') === KINDS[kind].group && one.kind === kind && (!one.name || one.name === name);
  const granted = scope.lookup
    .list('ReferenceGrant', 'namespace', namespace)
    .some(({ from, to }) => from.some(isUser) && to.some(isUsed));
  if (granted && !anyKind) scope.relyOn(keyOf(kind, namespace, name));
  return granted;
}

export function grantCure(scope: Scope, kind: KindName, namespace: string, name: string): string {
  const from = `${KINDS[scope.kind].group} ${scope.kind} in ${scope.metadata.namespace}`;
  return `${kind} ${namespace}/${name} is in another namespace; create a ReferenceGrant there from ${from} to this ${kind}`;
}

/** For references that the Go controller let cross namespaces freely: only restricted mode asks for a grant. */
function mayReach(scope: Scope, kind: KindName, namespace: string, name: string): boolean {
  if (!scope.options.restricted || isGranted(scope, kind, namespace, name)) return true;
  scope.forbid('RefNotPermitted', grantCure(scope, kind, namespace, name));
  return false;
}

const NOT_FOUND = { Secret: 'SecretNotFound', ConfigMap: 'ReferenceNotFound' } as const;

/** Reads an object whose content is fetched on demand. Unknown is not absent, so the two fail for different reasons. */
export function readContent<K extends keyof typeof NOT_FOUND>(
  scope: Scope,
  kind: K,
  namespace: string,
  name: string,
): Objects[K] | undefined {
  const found = scope.lookup.get(kind, namespace, name);
  if (found) return found;
  const [what, why] = [`${kind} ${namespace}/${name}`, scope.lookup.whyUnavailable(kind, namespace, name)];
  if (why) return scope.fail(`${kind}Unavailable`, `${what} cannot be fetched: ${why}`);
  const message = `${what} does not exist; create it or correct the name`;
  return scope.fail(NOT_FOUND[kind], message, keyOf(kind, namespace, name));
}

export function readSecret(scope: Scope, name: string, namespace = scope.metadata.namespace): Secret | undefined {
  return mayReach(scope, 'Secret', namespace, name) ? readContent(scope, 'Secret', namespace, name) : undefined;
}

export function lacksKey(scope: Scope, { metadata }: Secret, key: string): undefined {
  return scope.fail(
    'SecretNotFound',
    `Secret ${metadata.namespace}/${metadata.name} has no value for "${key}"; add it`,
  );
}

/** Checks a reference to a resource that has its own object in the gateway. */
export function requireResource(
  scope: Scope,
  kind: 'ApisixPluginConfig' | 'ApisixConsumerGroup' | 'ApisixProto',
  name: string,
  namespace = scope.metadata.namespace,
): void {
  if (!mayReach(scope, kind, namespace, name)) return;
  const found = scope.lookup.get(kind, namespace, name);
  const what = `${kind} ${namespace}/${name}`;
  if (!found)
    scope.fail(
      'ReferenceNotFound',
      `${what} does not exist; create it or correct the name`,
      keyOf(kind, namespace, name),
    );
  else if (!attachesByClass(found, scope.lookup, scope.options)) {
    const cure = `set its ingressClassName to ${scope.options.ingressClass}`;
    scope.fail('ReferenceNotFound', `${what} is of class ${classOf(found)}; ${cure}`);
  } else if (!isSelected(namespace, scope.lookup, scope.options)) {
    scope.fail('ReferenceNotFound', `${what} is in a namespace that is not served; label it for --namespace-selector`);
  }
}
