import { isIP } from 'node:net';
import { classOfGateway, type GatewaySpec, readGateway, readGatewayClass } from '../api/gateway-api/gateway.ts';
import type { GatewayParameters } from '../api/gateway-parameters.ts';
import { keyOfObject, type Resource } from '../api/objects.ts';
import { digestOf } from '../lib/ids.ts';
import { provisionedName } from '../model/names.ts';
import type { Outcome } from '../model/outcome.ts';
import { mergeParameters } from '../provision/parameters.ts';
import type { Plan } from '../provision/plan.ts';
import { listenersOf } from '../translate/gateway-api/listeners.ts';
import { ownerOf } from '../translate/gateway-api/ownership.ts';
import { readParameters } from '../translate/gateway-api/parameters.ts';
import type { Lookup, Options } from '../translate/shared/lookup.ts';

/** It is a label of every pod, so a change of it replaces them. */
export const controllerMark = ({ controllerName, namespace, installation }: Options): string =>
  digestOf(JSON.stringify([controllerName, namespace, installation]));

function addressFault({ addresses = [] }: GatewaySpec): Outcome | undefined {
  for (const [index, { type = 'IPAddress', value }] of addresses.entries()) {
    if (type === 'IPAddress' && (!value || isIP(value))) continue;
    const message = `spec.addresses[${index}]: a Service can ask only for an IP address; give one, or remove the entry`;
    return { reason: 'UnsupportedAddress', message };
  }
  return undefined;
}

/** What is to run for a Gateway. `defaults` lie under the parameters of its class, and those under its own. */
export function planOf(gateway: Resource, lookup: Lookup, options: Options, defaults: GatewayParameters = {}): Plan {
  const { namespace, name, uid = '', deletionTimestamp } = gateway.metadata;
  const className = classOfGateway(gateway);
  const about = { gateway: { namespace, name, uid, className }, name: provisionedName(gateway) };
  const frozen = (reason: string, message: string): Plan => ({ ...about, is: 'frozen', why: { reason, message } });
  const gatewayClass = lookup.get('GatewayClass', '', className);
  // A class that is deleted, as with the chart, must not take its Gateways' load balancers with it.
  if (!gatewayClass) return frozen('Pending', `GatewayClass ${className} does not exist`);
  if (ownerOf(gateway, lookup, options) !== keyOfObject(gateway)) return { ...about, is: 'unwanted' };
  if (deletionTimestamp) return frozen('Pending', 'it is being deleted');
  const spec = readGateway(gateway).data;
  if (!spec) return frozen('Pending', 'its spec is not valid');

  const { labels = {}, annotations = {}, parametersRef } = spec.infrastructure ?? {};
  const ofClass = readParameters(readGatewayClass(gatewayClass).data?.parametersRef, 'class', '', lookup);
  if ('fault' in ofClass)
    return frozen('InvalidParameters', `spec.parametersRef of GatewayClass ${className}: ${ofClass.fault}`);
  const own = readParameters(parametersRef, 'gateway', namespace, lookup);
  if ('fault' in own) return frozen('InvalidParameters', `spec.infrastructure.parametersRef: ${own.fault}`);
  const why = addressFault(spec);
  if (why) return { ...about, is: 'frozen', why };
  const listeners = listenersOf(gateway, lookup, options);
  // A Service cannot be without ports.
  if (listeners.length === 0) return frozen('Pending', 'none of its listeners is accepted');

  const parameters = mergeParameters(defaults, ofClass.parameters, own.parameters);
  const addresses = (spec.addresses ?? []).map(({ value = '' }) => value);
  const blueprint = {
    ...about,
    controller: controllerMark(options),
    labels,
    annotations,
    listeners,
    addresses,
    parameters,
  };
  return { ...about, is: 'wanted', blueprint };
}
