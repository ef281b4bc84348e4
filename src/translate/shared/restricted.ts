import type { JsonObject } from '../../lib/json.ts';
import type { Access } from '../../model/access.ts';
import type { Filters } from '../../model/filters.ts';
import { username } from '../../model/names.ts';
import { CREDENTIAL_PLUGINS } from '../../model/plugins.ts';
import { addressesIn, dangerOf, secretsDanger, sharedNamesIn } from './plugin-dangers.ts';
import { addressRefusal, type Objection } from './reach.ts';
import type { Scope } from './scope.ts';

const RATE_LIMIT = /^(limit-(count|req|conn)|ai-rate-limiting|graphql-limit-count)$/;

function forbidden(what: string): Objection {
  return { reason: 'NotPermitted', message: `${what}, which restricted mode forbids; remove it` };
}

export function forbidInRestrictedMode(scope: Scope, what: string): void {
  if (scope.options.restricted) scope.forbid('NotPermitted', forbidden(what).message);
}

/** A consumer is known to the routes of every namespace, and its plugins replace theirs, an access list included. */
function overridesOthers({ kind, metadata, options }: Scope, name: string): boolean {
  if (kind !== 'ApisixConsumer' && kind !== 'ApisixConsumerGroup' && kind !== 'Consumer') return false;
  return metadata.namespace !== options.namespace && !CREDENTIAL_PLUGINS.has(name) && !RATE_LIMIT.test(name);
}

function pluginRefusal(scope: Scope, name: string, config: JsonObject): Objection | undefined {
  const danger = dangerOf(name, config);
  if (danger) return forbidden(`${name} ${danger}`);
  if (overridesOthers(scope, name)) return forbidden(`${name} on a consumer overrides other namespaces' routes`);
  const own = username(scope.options, scope.metadata.namespace, '');
  for (const [field, shared] of sharedNamesIn(name, config)) {
    if (shared.startsWith(own)) continue;
    return { reason: 'NotPermitted', message: `${name} ${field} must start with "${own}" in restricted mode` };
  }
  for (const [field, address] of addressesIn(name, config)) {
    const refusal = addressRefusal(scope, address);
    if (refusal) return { ...refusal, message: `${name} ${field}: ${refusal.message}` };
  }
  return undefined;
}

/** Whether the plugin is allowed. */
export function checkRestrictedPlugin(scope: Scope, name: string, config: JsonObject): boolean {
  const refusal = scope.options.restricted ? pluginRefusal(scope, name, config) : undefined;
  if (refusal) scope.forbid(refusal.reason, refusal.message);
  return !refusal;
}

/** The same for typed settings. All that they can do is name the gateway's secrets, or have it ask another service. */
export function checkRestrictedSettings(scope: Scope, access: Access, filters: Filters): void {
  if (!scope.options.restricted) return;
  for (const [name, setting] of Object.entries({ ...access, ...filters })) {
    const danger = secretsDanger(setting);
    if (danger) forbidInRestrictedMode(scope, `${name} ${danger}`);
  }
  const refusal = access.externalAuth?.url && addressRefusal(scope, access.externalAuth.url);
  if (refusal) scope.forbid(refusal.reason, `the URL of external authentication: ${refusal.message}`);
}
