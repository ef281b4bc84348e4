import { LIMITS } from '../../api/limits.ts';
import { asArray, asObject, asText, type JsonObject } from '../../lib/json.ts';
import { isWildcardOrigin } from '../../model/filters.ts';
import { groupId, looseName, username } from '../../model/names.ts';
import { warnOfHiddenClients } from '../shared/address-lists.ts';
import { attachesByClass } from '../shared/classes.ts';
import { originsWarning } from '../shared/origins.ts';
import type { Scope } from '../shared/scope.ts';
import { isProvisioned } from '../v1alpha1/proxy-users.ts';

// Configs that APISIX takes, and that do not do what their author has in mind.

function cors(scope: Scope, { allow_origins, allow_origins_by_regex }: JsonObject): void {
  const origins = asText(allow_origins).split(',');
  if (allow_origins_by_regex) return;
  const warning = origins.some(isWildcardOrigin)
    ? 'a "*" inside an origin never matches; list all the origins as patterns in allow_origins_by_regex'
    : originsWarning(origins);
  if (warning) scope.at('allow_origins').warn(warning);
}

function checkName(scope: Scope, kind: 'ApisixConsumer' | 'ApisixConsumerGroup', given: unknown): void {
  if (typeof given !== 'string') return;
  const { lookup, options } = scope;
  const names = lookup
    .list(kind, 'name', looseName(given))
    .filter((resource) => attachesByClass(resource, lookup, options))
    .map(({ metadata: { namespace, name } }) =>
      kind === 'ApisixConsumer' ? username(options, namespace, name) : groupId(namespace, name),
    );
  if (kind === 'ApisixConsumer' && options.owner !== undefined)
    for (const { metadata } of lookup.list('Consumer', 'name', looseName(given)))
      names.push(username(options, metadata.namespace, metadata.name));
  if (names.includes(given)) return;
  scope.warn(
    `names no ${isProvisioned(options) ? kind.replace(/^Apisix(?=Consumer$)/, '') : kind}; ${names[0] ? `did you mean "${names[0]}"?` : 'create it, or write <namespace>_<name>'}`,
  );
}

function consumerRestriction(scope: Scope, config: JsonObject): void {
  const { type = 'consumer_name' } = config;
  if (type !== 'consumer_name' && type !== 'consumer_group_id') return;
  const kind = type === 'consumer_name' ? 'ApisixConsumer' : 'ApisixConsumerGroup';
  const entries = (field: string): [number, unknown][] => [
    ...asArray(config[field]).slice(0, LIMITS.listEntries).entries(),
  ];
  for (const list of ['whitelist', 'blacklist']) {
    for (const [index, name] of entries(list)) checkName(scope.at(list, index), kind, name);
  }
  for (const [index, entry] of entries('allowed_by_methods')) {
    checkName(scope.at('allowed_by_methods', index, 'user'), kind, asObject(entry).user);
  }
}

export function warnOfPlugin(scope: Scope, plugin: string, config: JsonObject): void {
  if (asObject(config._meta).disable === true) return;
  if (plugin === 'cors') cors(scope, config);
  if (plugin === 'consumer-restriction') consumerRestriction(scope, config);
  if (plugin === 'ip-restriction') warnOfHiddenClients(scope);
}
