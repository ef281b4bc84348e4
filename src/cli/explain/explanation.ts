import { nameOfKey, splitKey } from '../../api/objects.ts';
import type { ApisixObject, Body } from '../../apisix/objects.ts';
import { rowOf } from '../../kinds.ts';
import { asObject, type JsonObject, unique } from '../../lib/json.ts';
import type { Listener } from '../../model/listener.ts';
import type { Outcome } from '../../model/outcome.ts';
import { isGuard, sourceOf } from '../../sync/ownership.ts';
import { type Backend, backendsOf } from './backends.ts';
import { fromBytes, type Request } from './request.ts';
import { type Candidate, decidedBy, listOf, route } from './router.ts';

// These are the shapes that `explain -o json` prints.

export interface Rule {
  id: string;
  /** Absent for a route that was made by hand. */
  resource?: string;
  rule?: string;
  /** The file and line, if it comes from a file. */
  origin?: string;
  host?: string;
  path: string;
  priority: number;
}

export interface Explanation {
  request: { method: string; host: string; path: string };
  result: 'matched' | 'unmatched' | 'unknown';
  /** With the result unknown, this takes the request if none of `undecided` does. */
  route?: Rule & { guard?: true; problem?: string; answer?: number; plugins: Plugin[]; backends: Backend[] };
  undecided: (Rule & { why: string })[];
  lost: (Rule & { why: string })[];
  /** With no route, the paths that the host does have. */
  otherPaths?: string[];
}

export interface Plugin {
  name: string;
  /** Where it is set, if not on the rule. */
  from?: string;
}

export interface Gateway {
  objects: ReadonlyMap<string, ApisixObject>;
  outcomes?: ReadonlyMap<string, Outcome>;
  originOf?(key: string): string | undefined;
  /** If it stands for a Gateway. */
  listeners?: Listener[];
}

function ruleOf({ route: { id, body }, host, path, priority }: Candidate, { originOf }: Gateway): Rule {
  const source = sourceOf(body);
  const [kind, namespace, name] = splitKey(source ?? '');
  const title = typeof body.name === 'string' ? body.name : undefined;
  // An Ingress's paths have no names.
  const rule = !source ? title : kind === 'Ingress' ? undefined : title?.slice(`${namespace}_${name}_`.length);
  return { id, resource: source && nameOfKey(source), rule, origin: originOf?.(`routes/${id}`), host, path, priority };
}

function pluginsOf(body: Body, { objects }: Gateway): { plugins: Plugin[]; configs: JsonObject } {
  const layer = (key: string): [Body, string] => {
    const shared = objects.get(key)?.body ?? {};
    return [shared, nameOfKey(sourceOf(shared) ?? '') || key];
  };
  const layers = [[body], layer(`plugin_configs/${body.plugin_config_id}`), layer(`services/${body.service_id}`)];
  const own = new Map<string, [config: unknown, from?: string]>();
  for (const [{ plugins }, from] of layers as [Body, string?][])
    for (const [name, config] of Object.entries(plugins ?? {})) if (!own.has(name)) own.set(name, [config, from]);
  const isOn = (config: unknown): boolean => !asObject(asObject(config)._meta).disable;
  const running = [...own].filter(([, [config]]) => isOn(config));
  const global = [...objects.values()]
    .filter(({ type }) => type === 'global_rules')
    .flatMap((rule) => Object.entries(rule.body.plugins ?? {}))
    .filter(([, config]) => isOn(config));
  return {
    plugins: [
      ...global.map(([name]) => ({ name, from: 'a global rule' })),
      ...running.map(([name, [, from]]) => ({ name, from })),
    ],
    configs: Object.fromEntries(running.map(([name, [config]]) => [name, config])),
  };
}

/** The status with which a route answers every request itself. */
function answerOf(configs: JsonObject): number | undefined {
  const { http_status, vars, percentage } = asObject(asObject(configs['fault-injection']).abort);
  return typeof http_status === 'number' && !vars && percentage === undefined ? http_status : undefined;
}

function whyBehind(loser: Candidate, winner: Candidate): string {
  const reasons = [
    `the host ${winner.host} is more specific`,
    winner.path.includes('*') ? `the prefix ${winner.path} is longer` : 'an exact path comes before a prefix',
    sourceOf(loser.route.body) && sourceOf(winner.route.body)
      ? 'the winner has a higher priority, or with the same, more conditions or an earlier start'
      : `the winner's priority is ${winner.priority}, and its own ${loser.priority}`,
    `the path ${winner.path} is longer`,
  ];
  return reasons[decidedBy(loser, winner)] ?? 'it is equal to the other, and APISIX takes whichever it loaded first';
}

export function explanationOf(gateway: Gateway, request: Request, showSecrets = false): Explanation {
  const { candidates, winner, doubts, otherPaths } = route(gateway.objects, request, showSecrets);
  const withWhy = (one: Candidate): Rule & { why: string } => {
    const outranked = winner && one.holds !== false && (one.holds || !doubts.includes(one));
    return { ...ruleOf(one, gateway), why: outranked ? whyBehind(one, winner) : (one.why ?? '') };
  };
  const explanation: Explanation = {
    request: { method: request.method, host: request.host, path: fromBytes(request.path) },
    result: doubts.length > 0 ? 'unknown' : winner ? 'matched' : 'unmatched',
    undecided: doubts.map(withWhy),
    lost: candidates.filter((one) => one !== winner && !doubts.includes(one)).map(withWhy),
  };
  if (!winner)
    return { ...explanation, otherPaths: unique(otherPaths.flatMap(({ body }) => listOf(body.uris, body.uri))).sort() };

  const { id, body } = winner.route;
  const { plugins, configs } = pluginsOf(body, gateway);
  const guard = isGuard(body) || undefined;
  const details = {
    guard,
    problem: gateway.outcomes?.get(`routes/${id}`)?.message,
    answer: guard ? undefined : answerOf(configs),
    plugins: guard ? [] : plugins,
    backends: guard ? [] : backendsOf(gateway.objects, body, asObject(configs['traffic-split']), request),
  };
  // What a listener has of its own only keeps the routes of wider listeners from its host.
  const isListeners = rowOf(sourceOf(body) ?? '')?.serve?.children !== undefined;
  if (isListeners && explanation.result === 'matched') explanation.result = 'unmatched';
  return { ...explanation, route: { ...ruleOf(winner, gateway), ...details } };
}
