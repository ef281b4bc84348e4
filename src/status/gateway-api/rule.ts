import type { Condition, Resource, Status } from '../../api/objects.ts';
import { sameJson } from '../../lib/json.ts';
import type { StatusRule } from '../rule.ts';
import type { GatewayApiContext } from './finding.ts';

export type Context = GatewayApiContext & { now: Date };

interface Parts {
  /** The fields of the status that are ours to write, or undefined if there is nothing to say yet. */
  wanted(resource: Resource, context: Context): Status | undefined;
  /** The conditions that a controller has written. */
  said(resource: Resource, controllerName: string | undefined): Condition[];
  /** They carry its name, so that it can take them back whenever it finds them. */
  signed?: boolean;
}

/** The first that is not as it should be, or else the first. */
function summaryOf(conditions: Condition[]): Condition | undefined {
  const isBad = ({ type, status, reason }: Condition): boolean =>
    type === 'PartiallyInvalid' ||
    reason === 'ListenersNotValid' ||
    (status !== 'True' && ['Accepted', 'ResolvedRefs', 'Programmed'].includes(type));
  const bad = conditions.find(isBad);
  return bad ? { ...bad, status: bad.status === 'Unknown' ? bad.status : 'False' } : conditions[0];
}

export function ruleOf({ wanted, said, signed }: Parts): StatusRule {
  return {
    next(resource, _readiness, { gatewayApi, now }) {
      const status = gatewayApi && wanted(resource, { ...gatewayApi, now });
      const isThere = ([field, value]: [string, unknown]): boolean => {
        const shown = resource.status?.[field as keyof Status];
        return sameJson(value, shown ?? (Array.isArray(value) ? [] : undefined));
      };
      return !status || Object.entries(status).every(isThere) ? undefined : status;
    },
    ready(resource, _installation, controllerName) {
      const conditions = said(resource, controllerName);
      const summary = summaryOf(conditions);
      const current = conditions.every(({ observedGeneration }) => observedGeneration === resource.metadata.generation);
      return summary && { ...summary, current };
    },
    isSigned: signed ? (resource, controllerName) => said(resource, controllerName).length > 0 : undefined,
  };
}

/** Without those that the CRD starts with, and those of other programs. */
export const ownConditions = ({ status }: Resource): Condition[] =>
  (status?.conditions ?? []).filter(({ type, status: value }) => value !== 'Unknown' && !type.includes('/'));
