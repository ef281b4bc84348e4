import { describeProblem, type Problem } from '../../api/problem.ts';
import type { Outcome } from '../../model/outcome.ts';

export const outcomeOf = (problem: Problem | undefined, reason = problem?.reason as string): Outcome | undefined =>
  problem && { reason, message: describeProblem(problem) };

export const isFault = ({ reason }: Problem): boolean => reason !== 'Warning';

/** For problems that each make the whole resource unacceptable. */
export function refusalIn(problems: Problem[]): Outcome | undefined {
  const fault = problems.find(isFault);
  return outcomeOf(fault, fault?.reason === 'InvalidSpec' ? 'Invalid' : fault?.reason);
}

/** The problems that a step adds. */
export function problemsOf({ problems }: { problems: Problem[] }, step: () => void): Problem[] {
  const known = problems.length;
  step();
  return problems.slice(known);
}
