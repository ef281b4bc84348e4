import * as z from 'zod';
import { readGateway } from '../../api/gateway-api/gateway.ts';
import { LIMITS } from '../../api/limits.ts';
import { type Resource, splitKey } from '../../api/objects.ts';
import {
  type GatewayCredential,
  gatewayConsumerSpec,
  gatewayCredential,
  gatewayKeyOfConsumer,
} from '../../api/v1alpha1/consumer.ts';
import { asArray, asObject, asText, type JsonObject } from '../../lib/json.ts';
import { credentialId, username } from '../../model/names.ts';
import { credentialIdentity } from '../../model/plugins.ts';
import { consumerPlugins } from '../apisix/consumer.ts';
import { claimCredentials, credentialFromSecret } from '../apisix/credential.ts';
import { pluginConfigOf } from '../apisix/plugins.ts';
import { admits } from '../gateway-api/namespaces.ts';
import { servedGatewayAt } from '../gateway-api/ownership.ts';
import { copiedLabels } from '../shared/labels.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import { grantCure, isGranted, readContent } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';
import { switchedOn } from './plugins.ts';
import { isProvisioned } from './proxy-users.ts';

// The parts that hold credentials are checked apart, so that no fault elsewhere can keep a revoked one alive.
const outline = gatewayConsumerSpec.extend({
  credentials: z.array(z.unknown()).max(LIMITS.credentials).optional(),
  plugins: z.unknown().optional(),
});

export const consumerAttaches = (consumer: Resource, lookup: Lookup, plane: Options): boolean =>
  servedGatewayAt(gatewayKeyOfConsumer(consumer), lookup, plane) !== undefined;

/** Null if the earlier version may stay; undefined if the credential is revoked. */
function configOf(parent: Scope, { type, config, secretRef }: GatewayCredential): JsonObject | null | undefined {
  if (!secretRef && !config) return parent.fail('InvalidSpec', 'needs config or secretRef; set one') ?? null;
  if (!secretRef) return pluginConfigOf(parent, { name: type, config });
  if (config) parent.at('config').warn('is not used beside secretRef; remove one');
  const { name, namespace = parent.metadata.namespace } = secretRef;
  return parent.at('secretRef').revocable((scope) => {
    if (!isGranted(scope, 'Secret', namespace, name))
      return scope.fail('RefNotPermitted', grantCure(scope, 'Secret', namespace, name));
    const secret = readContent(scope, 'Secret', namespace, name);
    return secret && credentialFromSecret(scope, type, secret);
  });
}

/** Gives the identity of each that is emitted. */
function emitCredentials(scope: Scope, user: string, inputs: unknown[]): (string | undefined)[] {
  const names = new Set<string>();
  return inputs.slice(0, LIMITS.credentials).map((input, index) => {
    const unit = scope.unitAt(index);
    const entry = unit.parse(gatewayCredential, input);
    const type = gatewayCredential.shape.type.safeParse(asObject(input).type).data;
    if (!type) return undefined;
    const name = asText(asObject(input).name) || type;
    if (names.has(name))
      return unit.at('name').fail('InvalidSpec', 'is that of an earlier credential; give it its own');
    names.add(name);
    const config = entry ? configOf(unit, entry) : null;
    const plugins = config === undefined ? {} : claimCredentials(unit, { [type]: config });
    if (type in plugins) unit.emit({ kind: 'credential', id: credentialId(user, name), plugins });
    return credentialIdentity(type, plugins[type]);
  });
}

/**
 * Its credentials open every route of the Gateway that asks for no particular consumer, and its plugins run in the pods.
 * A Gateway that takes routes from its namespace has agreed to as much. The Go controller asks nothing for a GatewayProxy.
 */
function needsGrant({ resource, metadata, lookup, options }: Scope): boolean {
  if (options.restricted) return true;
  const gateway = isProvisioned(options) && servedGatewayAt(gatewayKeyOfConsumer(resource), lookup, options);
  if (!gateway) return false;
  return !readGateway(gateway).data?.listeners.some(({ allowedRoutes }) =>
    admits(allowedRoutes?.namespaces ?? {}, gateway.metadata.namespace, metadata.namespace, lookup),
  );
}

export function translateGatewayConsumer(root: Scope, input: unknown): undefined {
  const { namespace, name } = root.metadata;
  const [, home = namespace, gateway = ''] = splitKey(gatewayKeyOfConsumer(root.resource) ?? '');
  if (needsGrant(root) && !isGranted(root, 'Gateway', home, gateway))
    return root.at('gatewayRef').forbid('RefNotPermitted', grantCure(root, 'Gateway', home, gateway));
  const user = username(root.options, namespace, name);
  if (!root.claim(`consumer ${user}`, `the username ${user}`)) return;
  const given = asObject(input);
  const identities = emitCredentials(root.at('credentials'), user, asArray(given.credentials));
  const scope = root.unitAt();
  scope.parse(outline, input);
  const withoutRepeat = (entry: unknown, index: number): unknown => {
    const identity = credentialIdentity(asText(asObject(entry).name), asObject(entry).config);
    if (!identity || !identities.includes(identity)) return entry;
    scope.at('plugins', index).warn('is not used, as one of credentials is the same; remove it');
    return { ...asObject(entry), enable: false };
  };
  const entries = Array.isArray(given.plugins) ? given.plugins.map(withoutRepeat) : given.plugins;
  const plugins = consumerPlugins(scope.at('plugins'), switchedOn(entries));
  scope.emit({ kind: 'consumer', id: user, plugins, labels: copiedLabels(scope) });
}
