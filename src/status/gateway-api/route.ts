import { parentKey, parentRefsOf, usesDefaultGateways } from '../../api/gateway-api/common.ts';
import type { Condition, ParentRef } from '../../api/objects.ts';
import { describeProblem, type Problem } from '../../api/problem.ts';
import { invalidatesRule, type ParentVerdict } from '../../model/verdict.ts';
import { summarise } from '../readiness.ts';
import { causeOf, raised, unless, withWarnings } from './conditions.ts';
import { identityOf, mergeEntries, type SharedList, saidIn } from './entries.ts';
import type { Finding } from './finding.ts';
import { ruleOf } from './rule.ts';

const PARENTS: SharedList = { field: 'parents', ref: 'parentRef', most: 32 };

/** To give way to an older route is no fault. */
const isRemark = ({ reason }: Problem): boolean => reason === 'Warning' || reason === 'Conflict';
const isOfParent = ({ path }: Problem): boolean => path[1] === 'parentRefs';

function conditionsOf(parent: ParentVerdict, { verdict, problems, refused = [], refusedWhole }: Finding): Condition[] {
  const byPods = refused.map(({ message }) => message);
  const refusal =
    parent.refusal ??
    verdict?.refusal ??
    (refusedWhole ? { reason: 'UnsupportedValue', message: summarise(byPods) } : undefined);
  const dropped = [...problems.filter(invalidatesRule).map(describeProblem), ...byPods];
  const unresolved = problems.filter((one) => !isRemark(one) && !isOfParent(one) && !invalidatesRule(one));
  const partly = !refusal && dropped.length > 0;
  return [
    unless('Accepted', refusal, withWarnings('The route is accepted.', problems.filter(isRemark))),
    unless('ResolvedRefs', causeOf(unresolved), 'All references are resolved.'),
    ...(partly ? [raised('PartiallyInvalid', 'UnsupportedValue', `Dropped Rule: ${summarise(dropped)}`)] : []),
  ];
}

export const ROUTE_STATUS = ruleOf({
  signed: true,
  said: (route, controllerName) => saidIn(PARENTS, route, controllerName),
  wanted(route, context) {
    const { namespace } = route.metadata;
    const statements = context.findings
      .filter(({ pending }) => !pending)
      .flatMap((finding) =>
        (finding.verdict?.parents ?? []).map((parent) => ({
          ref: parent.ref,
          conditions: conditionsOf(parent, finding),
        })),
      );
    const stays = (ref: ParentRef): boolean => {
      const [key, identity] = [parentKey(ref, namespace), identityOf(ref, namespace)];
      const isNamed = parentRefsOf(route).some((one) => identityOf(one, namespace) === identity);
      return key !== undefined && (isNamed || usesDefaultGateways(route)) && !context.isSettled(key);
    };
    return { parents: mergeEntries(PARENTS, route, statements, stays, context) };
  },
});
