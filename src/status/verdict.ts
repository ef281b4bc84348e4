import { nameOfKey } from '../api/objects.ts';
import { describeProblem } from '../api/problem.ts';
import type { Engine, Report } from '../engine/engine.ts';
import type { Outcome } from '../model/outcome.ts';
import { GATEWAY_UNAVAILABLE } from '../sync/fleet.ts';

const LONGEST_MESSAGE = 1000;
const ABOUT_THE_SPEC = ['InvalidSpec', 'NotPermitted', 'GatewayRejected'];

/** What is to be said of a resource. */
export interface Verdict {
  /** Why it is not Ready. */
  fault?: Outcome;
  /** Whether the fault is in its own spec. */
  invalid: boolean;
  warning?: string;
}

export type OutcomeOf = (key: string) => Outcome | 'pending' | undefined;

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

/** Puts the problems of translation and the gateway's answers together. Returns a key instead while it is unanswered. */
export function verdictOf(
  engine: Engine,
  source: string,
  { problems }: Report,
  outcomeOf: OutcomeOf,
): Verdict | { waitsFor: string } {
  const { desired } = engine;
  const faults = problems
    .filter(({ reason }) => reason !== 'Warning')
    .map((one) => ({ ...one, message: describeProblem(one), own: true }));
  const found: (Outcome & { own: boolean })[] = faults;
  const wants = desired.of(source);
  const ownKeys = new Set([...wants.map(({ version }) => version.key), ...engine.upstreamsReading(source)]);
  const keys = new Set([...wants.flatMap(({ version }) => version.references), ...ownKeys]);
  const seen = new Set<string>();
  for (const key of keys) {
    const outcome = outcomeOf(key);
    if (outcome === 'pending') return { waitsFor: key };
    const want = desired.get(key);
    const own = ownKeys.has(key);
    // A failed translation is among the problems already, and an object that fell back repeats its reference's outcome.
    if (!outcome || (own && want?.failure) || (!own && !want) || (own && seen.has(outcome.message))) continue;
    if (!own) seen.add(outcome.message);
    const named =
      outcome.reason === GATEWAY_UNAVAILABLE || outcome === want?.failure || outcome.message === want?.failure?.message;
    const place = own ? want?.field : nameOfKey(want?.version.source ?? key);
    found.push({ reason: outcome.reason, message: named ? outcome.message : `${place}: ${outcome.message}`, own });
  }

  const isInvalid = ({ reason, own }: (typeof found)[number]): boolean => own && ABOUT_THE_SPEC.includes(reason);
  const weigh = (one: (typeof found)[number]): number =>
    Number(isInvalid(one)) - Number(one.reason === GATEWAY_UNAVAILABLE);
  const [worst] = found.sort((a, b) => weigh(b) - weigh(a));
  const warnings = problems.filter(({ reason }) => reason === 'Warning').map(describeProblem);
  return {
    fault: worst && { reason: worst.reason, message: summarise(found.map(({ message }) => message)) },
    invalid: found.some(isInvalid),
    warning: warnings.length > 0 ? summarise(warnings, LONGEST_MESSAGE - 100) : undefined,
  };
}
