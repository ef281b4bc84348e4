import { ageOf, olderFirst } from '../../api/contest.ts';
import { KINDS, type KindName } from '../../api/kinds.ts';
import { keyOf, type Resource } from '../../api/objects.ts';
import type { TargetRef } from '../../api/v1alpha1/common.ts';
import { asArray, asObject, asText } from '../../lib/json.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import type { Scope } from '../shared/scope.ts';

type PolicyKind = 'BackendTrafficPolicy' | 'HTTPRoutePolicy' | 'L4RoutePolicy';
type Target = Pick<Resource, 'kind' | 'metadata'>;

/** The policies that name a target, the oldest first. One that is not valid is among them, so that it can close it. */
export function policiesOn(
  kind: PolicyKind,
  { kind: targetKind, metadata: { namespace, name } }: Target,
  isSection: (sectionName: string) => boolean,
  { lookup, options }: { lookup: Lookup; options: Options },
): Resource[] {
  if (options.controllerName === undefined) return [];
  const names = (ref: Record<string, unknown>): boolean =>
    ref.kind === targetKind && ref.name === name && isSection(asText(ref.sectionName));
  return lookup
    .list(kind, 'target', keyOf(targetKind, namespace, name))
    .filter(({ spec }) => asArray(asObject(spec).targetRefs).map(asObject).some(names))
    .sort((a, b) => olderFirst(ageOf(a), ageOf(b)));
}

/** The names of a route's rules, with an empty one for each that has none. Those of an Ingress have no names. */
export const ruleNames = ({ kind, spec }: Resource): string[] =>
  asArray(kind === 'Ingress' ? [] : asObject(spec).rules).map((rule) => asText(asObject(rule).name));

/** What one entry of `targetRefs` names, or undefined with the problem reported. */
export function findTarget(
  scope: Scope,
  { group = '', kind, name, sectionName }: TargetRef,
  kinds: KindName[],
  sectionsOf: (target: never) => string[],
): Resource | undefined {
  const known = kinds.find((one) => one === kind);
  if (!known) return scope.at('kind').report('InvalidSpec', `must be ${kinds.join(' or ')}`);
  if (group !== KINDS[known].group) scope.at('group').warn(`is taken to be "${KINDS[known].group}"; correct it`);
  const { namespace } = scope.metadata;
  const [found, what] = [scope.lookup.get(known, namespace, name), `${kind} ${namespace}/${name}`];
  if (!found) {
    const message = `${what} does not exist; create it or correct the name`;
    return scope.report('TargetNotFound', message, keyOf(kind, namespace, name));
  }
  if (!sectionName || sectionsOf(found as never).includes(sectionName)) return found;
  return scope.at('sectionName').report('TargetNotFound', `${what} has no part of this name; correct or remove it`);
}
