import type { Resource } from '../../api/objects.ts';
import { l4RoutePolicySpec } from '../../api/v1alpha1/policies.ts';
import { asObject } from '../../lib/json.ts';
import type { Plugins } from '../../model/plugins.ts';
import { draftPlugins, translatePlugins } from '../apisix/plugins.ts';
import type { Scope } from '../shared/scope.ts';
import { borrow, switchedOn } from './plugins.ts';
import { findTarget, policiesOn, ruleNames } from './targets.ts';

function readPlugins(scope: Scope, input: unknown): Plugins | undefined {
  const spec = scope.parse(l4RoutePolicySpec, input);
  return spec && translatePlugins(scope.at('plugins'), switchedOn(spec.plugins));
}

// Only the first rule of such a route is ever used.
const policiesOf = (scope: Scope, route: Resource): Resource[] =>
  policiesOn('L4RoutePolicy', route, (section) => !section || section === ruleNames(route)[0], scope);

/**
 * The plugins of the stream route being translated, each from the oldest policy that has it. Undefined, with the
 * problem reported, if its connections are to be closed.
 */
export function streamPluginsOf(scope: Scope): Plugins | undefined {
  let plugins: Plugins = {};
  for (const policy of policiesOf(scope, scope.resource)) {
    const read = borrow(scope, policy, readPlugins);
    if ('fault' in read) return scope.report('ReferenceNotFound', read.fault.message, read.fault.missing);
    plugins = { ...read.value, ...plugins };
  }
  return plugins;
}

/** A policy makes no object of its own, as its targets read it. So this only finds its problems. */
export function translateL4RoutePolicy(root: Scope, policy: Resource): void {
  const scope = root.at('spec');
  const own = Object.keys(readPlugins(scope, policy.spec ?? {}) ?? {});
  const targets = l4RoutePolicySpec.shape.targetRefs.safeParse(asObject(policy.spec).targetRefs).data ?? [];
  for (const [index, ref] of targets.entries()) {
    const at = scope.at('targetRefs', index);
    const route = findTarget(at, ref, ['TCPRoute', 'UDPRoute', 'TLSRoute'], (one) => ruleNames(one).slice(0, 1));
    const policies = route ? policiesOf(scope, route) : [];
    for (const plugin of own) {
      const holder = policies.find(({ spec }) => plugin in draftPlugins(asObject(spec).plugins))?.metadata.name;
      if (holder && holder !== policy.metadata.name)
        at.report('Conflict', `has ${plugin} from the older L4RoutePolicy ${holder}; remove it from one of them`);
    }
  }
}
