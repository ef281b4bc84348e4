import { compareRanks, hostFit, MISS, pathFit, type Request } from './router.ts';

// Which rule a request belongs to, by docs/routing.md and docs/ingress.md.

export interface Rule {
  owner: any;
  /** The entry of `http`, or for an Ingress that of `paths`. */
  entry: any;
  position: number;
  hosts: string[];
  paths: string[];
  priority: number;
  methods?: string[];
  exprs: any[];
}

export const sourceOf = ({ kind, metadata }: any) => `${kind}/${metadata.namespace ?? ''}/${metadata.name}`;

export function olderFirst(a: any, b: any): number {
  const [first, second] = [a, b].map((one) => `${one.metadata.creationTimestamp} ${sourceOf(one)}`) as [string, string];
  return first < second ? -1 : Number(first > second);
}

function ingressPaths({ path, pathType }: any): string[] {
  if (pathType === 'Exact' || (pathType === 'ImplementationSpecific' && path.endsWith('*'))) return [path];
  const stem = path.replace(/\/$/, '');
  return stem ? [stem, `${stem}/*`] : ['/*'];
}

export function rulesOf(owner: any): Rule[] {
  const { kind, spec } = owner;
  let rules: Omit<Rule, 'owner' | 'position'>[] = [];
  if (kind === 'Ingress')
    rules = (spec.rules ?? []).flatMap(({ host, http }: any) =>
      http.paths.map((entry: any) => ({
        entry,
        hosts: host ? [host] : [],
        paths: ingressPaths(entry),
        priority: 0,
        exprs: [],
      })),
    );
  else if (kind === 'ApisixRoute' && Array.isArray(spec.http))
    rules = spec.http.map((entry: any) => {
      const { hosts = [], paths, methods, exprs = [] } = entry.match;
      return { entry, hosts, paths, methods, exprs, priority: entry.priority ?? 0 };
    });
  return rules.map((rule, position) => ({ ...rule, owner, position }));
}

const isIngress = ({ owner }: Rule) => owner.kind === 'Ingress';
const isPrefix = (rule: Rule) => isIngress(rule) && rule.paths.length === 2;

function fitOf(rule: Rule, { host, path, method, headers }: Request): number[] | undefined {
  const fit = [hostFit(rule.hosts, host), pathFit(rule.paths, path), rule.priority];
  const tooDeep = isIngress(rule) && rule.hosts.some((one) => one.split('.').length !== host.split('.').length);
  const met = rule.exprs.every(({ subject, op, value }) => op === 'Equal' && headers[subject.name] === value);
  const missed = fit[0] === MISS || fit[1] === MISS || tooDeep || rule.methods?.includes(method) === false;
  return met && !missed ? fit : undefined;
}

/** Of two rules that fit a request equally. Where the docs can be read either way, neither comes first. */
function comesFirst(a: Rule, b: Rule): boolean {
  if (isIngress(a) !== isIngress(b)) {
    const [ingress, route] = isIngress(a) ? [a, b] : [b, a];
    // Whether the one label of its wildcard counts as a condition.
    if (ingress.hosts[0]?.startsWith('*')) return false;
    if (isPrefix(ingress) && String(ingress.paths) === String(route.paths)) return a === route;
    if (isPrefix(ingress) && route.exprs.length === 0 && !route.methods) return false;
  } else if (isIngress(a) && isPrefix(a) !== isPrefix(b)) return isPrefix(b);
  const detail = ({ exprs, methods }: Rule) => [exprs.length + (methods ? 1 : 0), -(methods?.length ?? 0)];
  // Whether no list of methods is fewer methods, or more.
  if (detail(a)[0] === detail(b)[0] && !a.methods !== !b.methods) return false;
  return (compareRanks(detail(a), detail(b)) || olderFirst(b.owner, a.owner) || b.position - a.position) > 0;
}

/** The rules that may take a request: none, one, or several that the docs do not put in order. */
export function rulesFor(rules: Rule[], request: Request): Rule[] {
  const matching = rules.flatMap((rule) => {
    const fit = fitOf(rule, request);
    return fit ? [{ rule, fit }] : [];
  });
  const best = matching
    .filter(({ fit }) => matching.every((other) => compareRanks(fit, other.fit) >= 0))
    .map(({ rule }) => rule);
  return best.filter((rule) => !best.some((other) => comesFirst(other, rule)));
}
