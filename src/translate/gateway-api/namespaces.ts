import type { Namespaces } from '../../api/gateway-api/gateway.ts';
import type { Lookup } from '../shared/lookup.ts';

const OPERATORS = new Map<string, (value: string | undefined, values: (string | undefined)[]) => boolean>([
  ['In', (value, values) => values.includes(value)],
  ['NotIn', (value, values) => !values.includes(value)],
  ['Exists', (value) => value !== undefined],
  ['DoesNotExist', (value) => value === undefined],
]);

/** Why a rule for namespaces admits none, though it seems to admit some. */
export function selectorFault({ from, selector }: Namespaces = {}): string | undefined {
  if (from !== 'Selector') return undefined;
  if (!selector) return 'admits no namespace, as it has no selector; add one';
  const isSound = (selector.matchExpressions ?? []).every(({ operator }) => OPERATORS.has(operator));
  return isSound ? undefined : `admits no namespace; each operator must be one of ${[...OPERATORS.keys()].join(', ')}`;
}

/** Whether a parent in `own` takes children from `namespace`. */
export function admits(
  { from, selector }: Namespaces,
  own: string,
  namespace: string,
  lookup: Pick<Lookup, 'get'>,
): boolean {
  if (from !== 'Selector') return from === 'All' || (from === 'Same' && namespace === own);
  // One that has not been seen yet may have the very label that a NotIn shuts out.
  const found = selector && lookup.get('Namespace', '', namespace);
  if (!found) return false;
  const labels = new Map(Object.entries({ ...found.metadata.labels, 'kubernetes.io/metadata.name': namespace }));
  const { matchLabels = {}, matchExpressions = [] } = selector;
  return (
    Object.entries(matchLabels).every(([key, value]) => labels.get(key) === value) &&
    matchExpressions.every(({ key, operator, values = [] }) => OPERATORS.get(operator)?.(labels.get(key), values))
  );
}
