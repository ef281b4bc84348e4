import { BlockList, isIP } from 'node:net';
import { isAddressOrRange } from '../../api/fields.ts';
import { HIDDEN, isSecretName } from '../inspect/mask.ts';
import { firstMatch } from './pattern.ts';
import { fromBytes, type Request, toBytes } from './request.ts';
import { Unknown, type Value, variableOf } from './variables.ts';

// The `vars` of a route, as lua-resty-expr evaluates them.

/** Whether a condition holds, or undefined if that cannot be told. */
export interface Judgement {
  holds: boolean | undefined;
  why?: string;
}

export function allOf(outcomes: Judgement[]): Judgement {
  const first = (holds: Judgement['holds']): Judgement | undefined => outcomes.find((one) => one.holds === holds);
  return first(false) ?? first(undefined) ?? { holds: true };
}

export function inRanges(address: string, ranges: unknown): boolean {
  const family = (text: string): 'ipv4' | 'ipv6' => (isIP(text) === 6 ? 'ipv6' : 'ipv4');
  const list = new BlockList();
  for (const range of [ranges].flat().map(String).filter(isAddressOrRange)) {
    const [start = '', bits = isIP(start) === 6 ? 128 : 32] = range.split('/');
    if (family(start) === family(address)) list.addSubnet(start, Number(bits), family(start));
  }
  return list.check(address, family(address));
}

function toNumber(value: unknown): number | undefined | Unknown {
  if (typeof value !== 'string') return typeof value === 'number' ? value : undefined;
  if (/^[ \t-\r]*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?[ \t-\r]*$/i.test(value)) return Number(value);
  return /^\s*[-+]?(0x|0b|inf|nan)/i.test(value) ? new Unknown('it may be a number to Lua') : undefined;
}

const ORDERS: Record<string, (left: number, right: number) => boolean> = {
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
};

function compare(left: Exclude<Value, Unknown>, operator: string, right: unknown): boolean | Unknown {
  const same = (other: unknown): boolean =>
    left === (typeof other === 'string' ? toBytes(other) : (other ?? undefined));
  const order = Object.hasOwn(ORDERS, operator) ? ORDERS[operator] : undefined;
  if (order || (typeof right === 'number' && (operator === '==' || operator === '~='))) {
    const [a, b] = [toNumber(left), toNumber(right)];
    if (a instanceof Unknown || b instanceof Unknown) return a instanceof Unknown ? a : (b as Unknown);
    return order ? a !== undefined && b !== undefined && order(a, b) : (a === b) === (operator === '==');
  }
  if (operator === '==' || operator === '~=') return same(right) === (operator === '==');
  if (operator === 'in') return Array.isArray(right) && right.some(same);
  if (operator === 'ipmatch') return typeof left === 'string' && isIP(left) !== 0 && inRanges(left, right);
  if (operator !== '~~' && operator !== '~*') return new Unknown(`the operator ${operator} is not evaluated here`);
  if (left === undefined || left === false) return false;
  const found = firstMatch(String(right), String(left), operator === '~*');
  return found instanceof Unknown ? found : found !== undefined;
}

function condition(request: Request, terms: unknown[], showSecrets: boolean): Judgement {
  const negated = terms.length === 4;
  const [name, right] = [String(terms[0]), terms.at(-1)];
  const operator = terms.length === 2 ? '==' : String(terms.at(-2)).toLowerCase();
  const left = variableOf(request, name);
  const result = left instanceof Unknown ? left : compare(left, operator, right);
  const hide = !showSecrets && isSecretName(name);
  if (result instanceof Unknown) return { holds: undefined, why: hide ? `${name} is not evaluated here` : result.why };
  const shown = (value: unknown): string => (hide ? HIDDEN : JSON.stringify(value));
  const found = left === undefined ? 'absent' : shown(typeof left === 'string' ? fromBytes(left) : left);
  const why = `needs ${name} ${negated ? 'not ' : ''}${operator} ${shown(right)}, and it is ${found}`;
  return { holds: result !== negated, why };
}

export function evaluate(request: Request, rule: unknown[], showSecrets = false): Judgement {
  const each = (rules: unknown[]): Judgement[] => rules.map((one) => evaluate(request, [one].flat(), showSecrets));
  if (rule.length === 0 || Array.isArray(rule[0])) return allOf(each(rule));
  const [logic, negated, kind] = /^(!?)(AND|OR)$/.exec(String(rule[0]).toUpperCase()) ?? [];
  if (!logic) return condition(request, rule, showSecrets);
  const not = ({ holds, why }: Judgement): Judgement => ({ holds: holds === undefined ? undefined : !holds, why });
  const parts = each(rule.slice(1));
  const joined = kind === 'AND' ? allOf(parts) : not(allOf(parts.map(not)));
  const { holds, why } = negated ? not(joined) : joined;
  return { holds, why: holds === undefined ? why : `its ${logic} of conditions does not hold` };
}
