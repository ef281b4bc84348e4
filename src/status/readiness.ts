import { describeProblem, type Problem } from '../api/problem.ts';
import { GATEWAY_UNAVAILABLE, type Outcome } from '../model/outcome.ts';

const LONGEST_MESSAGE = 1000;
const ABOUT_THE_SPEC = ['InvalidSpec', 'NotPermitted', 'GatewayRejected'];

/** An outcome of one of a resource's own objects, or of one that they refer to. */
export type ObjectOutcome = Outcome & { own: boolean };

/** What is to be said of a resource. */
export interface Readiness {
  /** Why it is not Ready. */
  fault?: Outcome;
  /** Whether the fault is in its own spec. */
  invalid: boolean;
  warning?: string;
  /** No gateway could be looked at yet, so what an earlier leader said of this generation still stands. */
  unseen?: boolean;
}

/** Joins as many as fit, and counts the rest. */
export function summarise(messages: string[], room = LONGEST_MESSAGE): string {
  const [first = '', ...rest] = new Set(messages);
  const space = room - ' | and 100000 more'.length;
  let text = Buffer.byteLength(first) > space ? `${Buffer.from(first).subarray(0, space - 6)}...` : first;
  for (const [index, message] of rest.entries()) {
    if (Buffer.byteLength(`${text} | ${message}`) > space) return `${text} | and ${rest.length - index} more`;
    text += ` | ${message}`;
  }
  return text;
}

/** Puts together the problems and outcomes from every data plane that a resource is attached to. */
export function readinessOf(problems: Problem[], outcomes: ObjectOutcome[]): Readiness {
  const warnings = problems.filter(({ reason }) => reason === 'Warning').map(describeProblem);
  const faults = problems
    .filter(({ reason }) => reason !== 'Warning')
    .map((problem): ObjectOutcome => ({ reason: problem.reason, message: describeProblem(problem), own: true }))
    .concat(outcomes);
  const isInvalid = ({ reason, own }: ObjectOutcome): boolean => own && ABOUT_THE_SPEC.includes(reason);
  const weigh = (one: ObjectOutcome): number => Number(isInvalid(one)) - Number(one.reason === GATEWAY_UNAVAILABLE);
  const [worst] = faults.sort((a, b) => weigh(b) - weigh(a));
  return {
    fault: worst && { reason: worst.reason, message: summarise(faults.map(({ message }) => message)) },
    invalid: faults.some(isInvalid),
    warning: warnings.length > 0 ? summarise(warnings, LONGEST_MESSAGE - 100) : undefined,
  };
}
