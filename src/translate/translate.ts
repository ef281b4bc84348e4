import type { CustomKindName } from '../api/kinds.ts';
import { LIMITS } from '../api/limits.ts';
import type { ConfigMap, Resource } from '../api/objects.ts';
import { describeProblem } from '../api/problem.ts';
import { moreValuesThan } from '../lib/json.ts';
import { translateConsumer } from './apisix/consumer.ts';
import { translateModel } from './apisix/model.ts';
import { translatePluginMetadata } from './apisix/plugin-metadata.ts';
import {
  translateClusterConfig,
  translateConsumerGroup,
  translateGlobalRule,
  translatePluginConfig,
} from './apisix/plugin-sets.ts';
import { translateProto } from './apisix/proto.ts';
import { translateRoute } from './apisix/route.ts';
import { translateTls } from './apisix/tls.ts';
import { translateUpstream } from './apisix/upstream.ts';
import { translateIngress } from './ingress/ingress.ts';
import type { Lookup, Options } from './shared/lookup.ts';
import { Scope, type Translation } from './shared/scope.ts';

const TRANSLATORS: Record<CustomKindName, (spec: Scope, input: unknown) => void> = {
  ApisixRoute: translateRoute,
  ApisixUpstream: translateUpstream,
  ApisixConsumer: translateConsumer,
  ApisixTls: translateTls,
  ApisixPluginConfig: translatePluginConfig,
  ApisixGlobalRule: translateGlobalRule,
  ApisixClusterConfig: translateClusterConfig,
  ApisixConsumerGroup: translateConsumerGroup,
  ApisixProto: translateProto,
  ApisixModel: translateModel,
};

/** One resource to its APISIX objects and problems. A ConfigMap is read as plugin metadata. */
export function translate(resource: Resource, lookup: Lookup, options: Options): Translation {
  const scope = Scope.of(resource, lookup, options);
  if (moreValuesThan(resource.spec, LIMITS.values)) {
    scope.at('spec').fail('InvalidSpec', `has over ${LIMITS.values} values; split the resource`);
    scope.result.unreadable = true;
  } else if (resource.kind === 'Ingress') translateIngress(scope, resource.spec);
  else if (resource.kind === 'ConfigMap') translatePluginMetadata(scope, resource as ConfigMap);
  else TRANSLATORS[resource.kind as CustomKindName](scope.at('spec'), resource.spec ?? {});
  const { result } = scope;
  // What stays in the gateway unread could be something that a revoked grant allowed.
  if (options.restricted && resource.kind !== 'ConfigMap') result.unreadable = false;
  // A shared field, such as the top level of an ApisixUpstream, is read once for each of its uses.
  result.problems = [...new Map(result.problems.map((problem) => [describeProblem(problem), problem])).values()];
  return result;
}
