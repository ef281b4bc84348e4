import assert from 'node:assert/strict';
import type { State } from './gateway-state.ts';

// How APISIX chooses a route. `make soak` holds this to the real one.

export interface Request {
  host: string;
  path: string;
  method: string;
  headers: Record<string, string>;
  /** Other variables of nginx. */
  variables?: Record<string, string>;
}

export const MISS = -1;
const EXACT = 1000;

function bestFit(patterns: string[], fit: (pattern: string) => number): number {
  return patterns.reduce((best, one) => Math.max(best, fit(one)), MISS);
}

/** Higher is better: exact, the longer wildcard, none. A wildcard covers any depth. */
export function hostFit(patterns: string[], host: string): number {
  if (patterns.length === 0) return 0;
  return bestFit(patterns, (one) => {
    if (one === host) return EXACT;
    return one.startsWith('*') && host.endsWith(one.slice(1)) ? one.length : MISS;
  });
}

/** Higher is better: exact, then the longer prefix. */
export function pathFit(patterns: string[], path: string): number {
  return bestFit(patterns, (one) => {
    assert(!one.slice(0, -1).includes('*'), 'the oracle does not know a * inside a path');
    if (!one.endsWith('*')) return one === path ? EXACT : MISS;
    return path.startsWith(one.slice(0, -1)) ? one.length : MISS;
  });
}

/** Positive if `a` is ahead at the first difference. */
export function compareRanks(a: number[], b: number[]): number {
  return a.map((part, index) => part - (b[index] as number)).find(Boolean) ?? 0;
}

function holds(condition: any[], request: Request): boolean {
  const [name, operator, operand] = condition;
  if (operator === '!') return !holds([name, ...condition.slice(2)], request);
  const { host, path: uri, method } = request;
  const variables: Record<string, string> = { host, uri, request_method: method, ...request.variables };
  assert(name in variables || /^http_/.test(name), `the oracle does not know the variable ${name}`);
  const value = variables[name] ?? request.headers[name.slice('http_'.length)];
  if (operator === '==') return value === operand;
  if (operator === '~=') return value !== operand;
  if (operator === 'in') return operand.includes(value);
  assert(operator === '~~' || operator === '~*', `the oracle does not know the operator ${operator}`);
  const pattern = operand.replace(/^\\A/, '^').replace(/\\z$/, '$');
  return value !== undefined && new RegExp(pattern, operator === '~*' ? 'i' : '').test(value);
}

/** The keys of the routes that may take a request. Several tie, and APISIX takes whichever it loaded first. */
export function routesFor(state: State, request: Request): string[] {
  const matching: { key: string; rank: number[] }[] = [];
  for (const [key, route] of state) {
    if (!key.startsWith('routes/') || route.status === 0) continue;
    assert(!route.filter_func && !route.remote_addrs, 'the oracle does not know filter_func and remote_addrs');
    const host = hostFit(route.hosts ?? (route.host ? [route.host] : []), request.host);
    const path = pathFit(route.uris ?? [route.uri], request.path);
    if (host === MISS || path === MISS || route.methods?.includes(request.method) === false) continue;
    const conditions = Object.values<any[]>(route.vars ?? []);
    if (conditions.every((one) => holds(one, request))) matching.push({ key, rank: [host, path, route.priority ?? 0] });
  }
  return matching
    .filter(({ rank }) => matching.every((other) => compareRanks(rank, other.rank) >= 0))
    .map(({ key }) => key);
}
