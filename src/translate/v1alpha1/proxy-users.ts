import { GROUP } from '../../api/kinds.ts';
import { keyOf, type Resource } from '../../api/objects.ts';
import { PARAMETERS_NAMESPACE_ANNOTATION } from '../../api/trim.ts';
import { asObject, asText } from '../../lib/json.ts';
import type { Options } from '../shared/lookup.ts';

// Who names a GatewayProxy. The key of one is the owner of a data plane.

const KIND = 'GatewayProxy';

export const isProxyKey = (key: string | undefined): boolean => key?.startsWith(`${KIND}/`) === true;

/** Whether a data plane is the pods of one Gateway. */
export const isProvisioned = ({ owner }: Options): boolean => owner !== undefined && !isProxyKey(owner);

export function proxyOfGateway({ spec, metadata }: Resource): string | undefined {
  const { group, kind, name } = asObject(asObject(asObject(spec).infrastructure).parametersRef);
  return group === GROUP && kind === KIND ? keyOf(KIND, metadata.namespace, asText(name)) : undefined;
}

/** Whichever controller the IngressClass is for. */
export function proxyOfClass({ spec, metadata }: Resource): string | undefined {
  const { apiGroup, kind, name, namespace } = asObject(asObject(spec).parameters);
  const home = metadata.annotations?.[PARAMETERS_NAMESPACE_ANNOTATION] || asText(namespace) || 'default';
  return apiGroup === GROUP && kind === KIND ? keyOf(KIND, home, asText(name)) : undefined;
}
