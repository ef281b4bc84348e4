import * as z from 'zod';
import { LIMITS } from '../../api/limits.ts';
import { httpRule, routeSpec } from '../../api/route.ts';
import { asObject } from '../../lib/json.ts';
import type { Scope } from '../shared/scope.ts';
import { enabledPlugins, refuseUnread } from '../shared/unread-protection.ts';
import { translateHttpRule } from './http-rule.ts';
import { unreadAsks } from './route-annotations.ts';
import { translateStreamRule } from './stream-rule.ts';

// Rules are checked one by one, so that a fault in one leaves the others alone.
const rules = z.array(z.unknown()).max(LIMITS.rules).optional();
const strictOutline = routeSpec.extend({ http: rules, stream: rules });
const outline = z.compile(strictOutline);
const looseOutline = strictOutline.loose();

function translateRules(scope: Scope, inputs: unknown[], translateRule: typeof translateHttpRule): void {
  const names = new Set<string>();
  for (const [index, input] of inputs.entries()) {
    const rule = scope.unitAt(index);
    const name = httpRule.shape.name.safeParse(asObject(input).name).data;
    const repeated = name !== undefined && names.has(name);
    if (repeated) rule.at('name').fail('InvalidSpec', 'is the name of an earlier rule; rename one of them');
    let part = name ?? '';
    while (!part || names.has(part)) part += `#${index}`;
    names.add(part);
    translateRule(rule, input, part);
  }
}

export function translateRoute(scope: Scope, input: unknown): void {
  // A fault outside the rules, such as an unknown field, is reported but fails none of them.
  const lists = scope.unitAt().parse(outline, input) ?? looseOutline.safeParse(input).data;
  if (!lists) {
    scope.result.unreadable = true;
    return;
  }
  if (!lists.http?.length && !lists.stream?.length) scope.warn('has no rules; add one under http or stream');
  translateRules(scope.at('http'), lists.http ?? [], translateHttpRule);
  translateRules(scope.at('stream'), lists.stream ?? [], (rule, given, part) => {
    refuseUnread(rule, unreadAsks(rule), { plugins: enabledPlugins(asObject(given).plugins) });
    translateStreamRule(rule, given, part);
  });
}
