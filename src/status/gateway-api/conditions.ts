import type { Condition, Resource } from '../../api/objects.ts';
import { describeProblem, type Problem } from '../../api/problem.ts';
import type { Outcome } from '../../model/outcome.ts';
import { summarise } from '../readiness.ts';

/** True with the type as its reason, or False for the cause given. */
export function unless(type: string, cause: Outcome | undefined, message: string): Condition {
  if (!cause) return { type, status: 'True', reason: type, message };
  return { type, status: 'False', reason: cause.reason, message: summarise([cause.message]) };
}

export const raised = (type: string, reason: string, message: string): Condition => ({
  type,
  status: 'True',
  reason,
  message,
});

/** Several problems as one cause, with the reason of the first. */
export function causeOf(problems: readonly Problem[], reason = problems[0]?.reason as string): Outcome | undefined {
  return problems.length > 0 ? { reason, message: summarise(problems.map(describeProblem)) } : undefined;
}

export function withWarnings(message: string, warnings: readonly Problem[]): string {
  return warnings.length > 0 ? `${message} Warning: ${summarise(warnings.map(describeProblem), 900)}` : message;
}

export const isWarning = ({ reason }: Problem): boolean => reason === 'Warning';

export const conditionOf = (conditions: Condition[] | undefined, type: string): Condition | undefined =>
  conditions?.find((condition) => condition.type === type);

/** Ours, dated, and then those that have a domain for a prefix, which is how other programs name theirs. */
export function stamp(
  wanted: Condition[],
  before: Condition[] | undefined,
  resource: Resource,
  now: Date,
): Condition[] {
  const ours = wanted.map((condition) => {
    const earlier = conditionOf(before, condition.type);
    const since = earlier?.status === condition.status ? earlier.lastTransitionTime : undefined;
    return {
      ...condition,
      observedGeneration: resource.metadata.generation,
      lastTransitionTime: since ?? now.toISOString().replace(/\.\d+Z$/, 'Z'),
    };
  });
  return [...ours, ...(before ?? []).filter(({ type }) => type.includes('/'))];
}
