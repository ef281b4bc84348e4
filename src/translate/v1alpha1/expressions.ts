import { isAddressOrRange, isPattern, PATTERN_CURE } from '../../api/fields.ts';
import { deeperThan } from '../../lib/json.ts';
import type { Scope } from '../shared/scope.ts';

// APISIX's `vars`. It refuses some faults and never matches with others, so all are caught here.

const LOGIC = /^!?(AND|OR)$/i;
const DEEPEST = 8;
const FORM = 'must be [variable, operator, value], with or without "!" before the operator, or ["OR", ...conditions]';

const isScalar = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
const needs = (holds: boolean, what: string): string | undefined => (holds ? undefined : what);
const scalar = (value: unknown) => needs(isScalar(value), 'must be text or a number');
const number = (value: unknown) => needs(isScalar(value) && /^-?\d+(\.\d+)?$/.test(String(value)), 'must be a number');
const regex = (value: unknown) => needs(typeof value === 'string' && isPattern(value), PATTERN_CURE);
const isAddress = (one: unknown): boolean => typeof one === 'string' && isAddressOrRange(one);

/** What is wrong with a value, for each operator. */
const OPERATORS = new Map<string, (value: unknown) => string | undefined>([
  ...['==', '~=', 'has'].map((name) => [name, scalar] as const),
  ...['>', '>=', '<', '<='].map((name) => [name, number] as const),
  ['~~', regex],
  ['~*', regex],
  ['in', (value) => needs(Array.isArray(value) && value.length > 0 && value.every(isScalar), 'must be a list')],
  ['ipmatch', (value) => needs([value].flat().length > 0 && [value].flat().every(isAddress), 'must be IP ranges')],
]);

function check(scope: Scope, expression: unknown): undefined {
  if (!Array.isArray(expression) || typeof expression[0] !== 'string') return scope.fail('InvalidSpec', FORM);
  const [first, ...rest] = expression;
  if (LOGIC.test(first)) {
    if (rest.length < 2) scope.fail('InvalidSpec', `needs two conditions or more after ${first}`);
    for (const [index, part] of rest.entries()) check(scope.at(index + 1), part);
    return;
  }
  const at = rest[0] === '!' ? 2 : 1;
  if (!first || expression.length !== at + 2) return scope.fail('InvalidSpec', FORM);
  const faultOf = typeof expression[at] === 'string' ? OPERATORS.get(expression[at].toLowerCase()) : undefined;
  if (!faultOf) return scope.at(at).fail('InvalidSpec', `must be one of ${[...OPERATORS.keys()].join(' ')}`);
  const fault = faultOf(expression[at + 1]);
  if (fault) scope.at(at + 1).fail('InvalidSpec', fault);
}

/** The unit fails unless all are valid. */
export function readExpressions(scope: Scope, given: unknown[]): unknown[][] {
  if (deeperThan(given, DEEPEST)) return scope.fail('InvalidSpec', `is nested over ${DEEPEST} deep`) ?? [];
  for (const [index, expression] of given.entries()) check(scope.at(index), expression);
  return given as unknown[][];
}
