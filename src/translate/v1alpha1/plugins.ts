import { keyOfObject, nameOfKey, type Resource } from '../../api/objects.ts';
import { describeProblem, type Problem } from '../../api/problem.ts';
import { asArray, isObject } from '../../lib/json.ts';
import { Scope } from '../shared/scope.ts';

/** The entries of these kinds are on unless they say otherwise. */
export function switchedOn<T>(entries: T): T {
  return (Array.isArray(entries) ? asArray(entries).map(withEnable) : entries) as T;
}

const withEnable = (entry: unknown): unknown => (isObject(entry) ? { enable: true, ...entry } : entry);

export type Borrowed<T> = { value: T } | { fault: Pick<Problem, 'reason' | 'message' | 'missing'> };

/** Reads the spec of another resource for the one being translated, by the rules that hold for that other. */
export function borrow<T>(
  user: Scope,
  resource: Resource,
  read: (spec: Scope, input: unknown) => T | undefined,
): Borrowed<T> {
  const spec = Scope.of(resource, user.lookup, user.options).at('spec');
  const value = read(spec, resource.spec ?? {});
  const problem = spec.result.problems.find(({ reason }) => reason !== 'Warning');
  if (!problem) return { value: value as T };
  const message = `${nameOfKey(keyOfObject(resource))} cannot be used: ${describeProblem(problem)}`;
  return { fault: { reason: problem.reason, message, missing: problem.missing } };
}
