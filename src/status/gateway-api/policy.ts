import { parentKey } from '../../api/gateway-api/common.ts';
import { KINDS } from '../../api/kinds.ts';
import { type Condition, keyOf, type ParentRef, type Resource, splitKey } from '../../api/objects.ts';
import type { Problem, Reason } from '../../api/problem.ts';
import { asArray, asObject, asText } from '../../lib/json.ts';
import { summarise } from '../readiness.ts';
import { causeOf, isWarning, unless, withWarnings } from './conditions.ts';
import { mergeEntries, type SharedList, saidIn } from './entries.ts';
import type { Finding } from './finding.ts';
import { ruleOf } from './rule.ts';

const ANCESTORS: SharedList = { field: 'ancestors', ref: 'ancestorRef', most: 16 };

/** The problems for which a policy is not accepted, each with the reason that status gives. Others are of references. */
const REFUSALS: Partial<Record<Reason, string>> = {
  Conflict: 'Conflicted',
  TargetNotFound: 'TargetNotFound',
  NoValidCACertificate: 'NoValidCACertificate',
  InvalidSpec: 'Invalid',
  UnsupportedValue: 'Invalid',
  NotPermitted: 'Invalid',
};

function conditionsOf({ problems, refused = [] }: Finding): Condition[] {
  const refuses = ({ reason }: Problem): boolean => reason in REFUSALS;
  const refusals = problems.filter(refuses);
  const byPods = refused.length > 0 && { reason: 'Invalid', message: summarise(refused.map(({ message }) => message)) };
  const refusal = refusals[0] ? causeOf(refusals, REFUSALS[refusals[0].reason]) : byPods || undefined;
  const unresolved = problems.filter((problem) => !refuses(problem) && !isWarning(problem));
  return [
    unless('Accepted', refusal, withWarnings('The policy is accepted.', problems.filter(isWarning))),
    unless('ResolvedRefs', causeOf(unresolved), 'All references are resolved.'),
  ];
}

/** The plane that the flags name has no Gateway, so there the first target stands for it. */
function ancestorOf({ spec, metadata }: Resource, { owner }: Finding): ParentRef {
  if (owner !== undefined) {
    const [kind, namespace, name] = splitKey(owner);
    return { group: KINDS[kind].group, kind, namespace, name };
  }
  const { group, kind, name } = asObject(asArray(asObject(spec).targetRefs)[0]);
  return { group: asText(group), kind: asText(kind), namespace: metadata.namespace, name: asText(name) };
}

const ownerKey = (ref: ParentRef, own: string): string | undefined =>
  ref.kind === 'GatewayProxy' ? keyOf(ref.kind, ref.namespace ?? own, ref.name) : parentKey(ref, own);

/** For every kind of policy: one entry for each data plane that has looked for a policy on one of its targets. */
export const POLICY_STATUS = ruleOf({
  signed: true,
  said: (policy, controllerName) => saidIn(ANCESTORS, policy, controllerName),
  wanted(policy, context) {
    const statements = context.findings
      .filter(({ pending }) => !pending)
      .map((finding) => ({ ref: ancestorOf(policy, finding), conditions: conditionsOf(finding) }));
    const stays = (ref: ParentRef): boolean => !context.isSettled(ownerKey(ref, policy.metadata.namespace));
    return { ancestors: mergeEntries(ANCESTORS, policy, statements, stays, context) };
  },
});
