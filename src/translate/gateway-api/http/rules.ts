import type * as z from 'zod';
import { type RouteRule, routeOutline } from '../../../api/gateway-api/http-route.ts';
import { digestOf } from '../../../lib/ids.ts';
import { asArray, asObject, asText } from '../../../lib/json.ts';
import { labelledId, routeName } from '../../../model/names.ts';
import { emitHttpRoute } from '../../shared/http-route.ts';
import { copiedLabels } from '../../shared/labels.ts';
import type { Scope } from '../../shared/scope.ts';
import { narrowed, type RoutePolicy, routePolicyOf } from '../../v1alpha1/http-route-policy.ts';
import { attachRoute } from '../attachment.ts';
import type { RuleMatch } from './conditions.ts';
import { checkExtensions } from './extension.ts';
import { NO_EFFECTS } from './filters.ts';
import { handlingOf, MOST_ATTEMPTS } from './handling.ts';
import { lanesOf } from './lanes.ts';
import { type Port, portsOf } from './ports.ts';
import { readSession } from './session.ts';
import { type Variant, variantsOf } from './variants.ts';

/** What differs between HTTPRoute and GRPCRoute. */
export interface Dialect {
  protocol: 'HTTP' | 'GRPC';
  rule: z.ZodType<RouteRule>;
  readMatch(scope: Scope, input: unknown): RuleMatch;
  defaultRules: unknown[];
  /** The status for requests that cannot be served as asked. */
  failure: number;
}

interface ReadRule {
  /** Its name, or else its index. */
  part: string;
  /** Absent if it is faulty. */
  rule?: RouteRule;
  matches: (RuleMatch & { approximate?: boolean })[];
  variants: Variant[];
  policy: RoutePolicy;
}

const REFUSE_ALL: Variant[] = [{ lane: { effects: NO_EFFECTS, backends: [], weight: 1 } }];
const KEEP_NOBODY_OUT = /^((Request|Response)HeaderModifier|RequestMirror|RequestRedirect|URLRewrite|CORS)$/;

function mayProtect(input: unknown): boolean {
  const holders = [input, ...asArray(asObject(input).backendRefs)];
  const filters = holders.flatMap((holder) => asArray(asObject(holder).filters));
  return filters.some((filter) => !KEEP_NOBODY_OUT.test(asText(asObject(filter).type)));
}

/** A faulty rule refuses its requests. One that may protect does so even where its match is only roughly known. */
function readRule(scope: Scope, input: unknown, part: string, dialect: Dialect): ReadRule {
  const given = asArray(asObject(input).matches);
  const matches = (given.length > 0 ? given : [{}]).map((one, index) => {
    const unit = scope.unitAt('matches', index);
    return { ...dialect.readMatch(unit, one), approximate: unit.failed || undefined };
  });
  const policy = routePolicyOf(scope, asText(asObject(input).name));
  const rule = scope.parse(dialect.rule, input);
  if (rule) {
    if ((rule.retry?.attempts ?? 0) > MOST_ATTEMPTS)
      scope.at('retry', 'attempts').warn(`counts as ${MOST_ATTEMPTS}, which is the most; lower it`);
    const lanes = lanesOf(scope, rule, dialect.protocol);
    for (const { effects } of lanes) checkExtensions(scope.at('filters'), effects);
    const replacesPrefix = lanes.some(({ effects }) => effects.path?.type === 'ReplacePrefixMatch');
    if (replacesPrefix && matches.some(({ match, approximate }) => !approximate && match.path.type !== 'prefix'))
      scope.at('matches').fail('UnsupportedValue', 'must all be of the type PathPrefix, for ReplacePrefixMatch');
    const session = readSession(scope, rule, matches, part);
    const isFaulty = scope.failed || matches.some(({ approximate }) => approximate);
    if (!isFaulty) return { part, rule, matches, policy, variants: variantsOf(lanes, session) };
  }
  return {
    part,
    matches: matches.filter(({ approximate }) => !approximate || mayProtect(input)),
    variants: REFUSE_ALL,
    policy,
  };
}

/** Ids come from the match, so that a change of backends or filters, or of the rules' order, moves no request. */
function emitRule(
  scope: Scope,
  { part, rule, matches, variants, policy }: ReadRule,
  ports: Port[],
  dialect: Dialect,
  taken: Set<string>,
): void {
  const { namespace, name } = scope.metadata;
  const isGrpc = dialect.protocol === 'GRPC';
  const idOf = (...parts: string[]): string =>
    labelledId(scope.options, isGrpc ? 'gr' : 'hr', namespace, name, parts.join('.'));
  const identity = {
    name: routeName(namespace, name, part),
    rule: `rule ${part}`,
    labels: copiedLabels(scope),
    mayLose: true,
  };
  let group: string | undefined;
  for (const { match: given, merits: own, approximate } of matches) {
    const match = narrowed(given, policy);
    const merits = own.with(-1, (own.at(-1) ?? 0) + (policy.expressions?.length ?? 0));
    const key = digestOf(JSON.stringify([match, approximate]) + (policy.priority || '')).slice(0, 12);
    if (taken.has(key)) {
      scope.warn('repeats an earlier match, which takes all of its requests; change or remove one');
      continue;
    }
    taken.add(key);
    if (matches.length * ports.length * variants.length > 1) group ??= idOf(key);
    for (const port of ports) {
      for (const { suffix, lane, session, condition, share } of variants) {
        const handling = rule && handlingOf(rule, lane, port, match.path, isGrpc);
        const refusal = {
          answer: { status: dialect.failure },
          filters: { responseHeaders: lane.effects.responseHeaders },
        };
        const conditions = [...port.conditions, ...(match.conditions ?? []), ...(condition ? [condition] : [])];
        emitHttpRoute(scope, {
          ...identity,
          ...(handling ? { ...handling, session } : refusal),
          id: idOf(key, port.name, ...(suffix ? [suffix] : [])),
          match: { ...match, hosts: port.hosts, conditions, share },
          // What was left out of a match would have raised its precedence.
          merits: [
            policy.priority ?? 0,
            ...(approximate ? [...merits.slice(0, 2), ...merits.slice(2).map(() => Number.MAX_SAFE_INTEGER)] : merits),
          ],
          approximate,
          group,
        });
      }
    }
  }
}

export function translateRules(root: Scope, spec: unknown, dialect: Dialect): void {
  const ports = portsOf(attachRoute(root));
  // A fault outside the rules may be a misspelt `hostnames`, so it leaves every match only roughly known.
  const outline = root.unitAt('spec');
  outline.parse(routeOutline, spec ?? {});
  const { rules = dialect.defaultRules } = asObject(spec);
  const taken = new Set<string>();
  for (const [index, input] of asArray(rules).entries()) {
    // Read in one unit and emitted in another, since a faulty rule goes out too, as a refusal.
    const read = readRule(
      outline.unitAt('rules', index),
      input,
      asText(asObject(input).name) || String(index),
      dialect,
    );
    emitRule(root.unitAt('spec', 'rules', index), read, ports, dialect, taken);
  }
}
