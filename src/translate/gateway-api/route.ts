import { describeProblem, type Problem } from '../../api/problem.ts';
import { asArray, asObject } from '../../lib/json.ts';
import type { Outcome } from '../../model/outcome.ts';
import { invalidatesRule } from '../../model/verdict.ts';
import type { Scope } from '../shared/scope.ts';
import { attachRoute } from './attachment.ts';

const ruleOf = ({ path: [spec, rules, index] }: Problem): unknown =>
  spec === 'spec' && rules === 'rules' ? index : undefined;

/** Why no rule is left, if none is. */
function refusalOf({ resource, result }: Scope): Outcome | undefined {
  const faults = result.problems.filter(invalidatesRule);
  const { length: rules } = asArray(asObject(resource.spec).rules);
  const lost = new Set(faults.flatMap((fault) => ruleOf(fault) ?? [])).size;
  const [fault] = faults;
  const servesNothing = result.items.length === 0 && faults.some((one) => ruleOf(one) === undefined);
  if (!fault || (lost < rules && !servesNothing)) return undefined;
  return {
    reason: fault.reason === 'IncompatibleFilters' ? fault.reason : 'UnsupportedValue',
    message: describeProblem(fault),
  };
}

/** Completes the verdict on a route of any kind, however far its translator got. */
export function concludeRoute(root: Scope): void {
  const { result } = root;
  if (!result.verdict) attachRoute(root);
  const parents = result.verdict?.parents ?? [];
  result.verdict = { parents, refusal: refusalOf(root) };
  // Gateway API knows no earlier version.
  for (const item of result.items) item.fallback = 'guard';
  if (parents.some(({ refusal }) => !refusal)) return;
  // Its references were looked at for status alone, and nothing of them may reach a Gateway that refuses it.
  result.items = [];
  result.upstreamRefs.clear();
  result.claims.clear();
}
