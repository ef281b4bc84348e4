import type { KubeClient } from '../kube/client.ts';
import type { KubeObject } from '../kube/types.ts';
import { asArray, asObject, type JsonObject } from '../lib/json.ts';
import { REPLICAS_ANNOTATION } from './deployment.ts';
import { belongsTo, OWNED_KINDS, type OwnedObject } from './metadata.ts';

const FIELD_MANAGER = 'apisix-operator';
/** No stored object has this version, so an apply that names it can only create. */
const NO_VERSION = '1';

/** An object of the name that a Gateway needs belongs to somebody else. */
export class NameTaken extends Error {
  constructor({ kind, metadata }: OwnedObject) {
    super(`${kind} ${metadata.namespace}/${metadata.name} is not this Gateway's; remove it, or rename the Gateway`);
  }
}

/** Autoscalers and `kubectl scale` write through the scale subresource, and an edit does not. */
function wasScaled({ metadata }: KubeObject): boolean {
  return asArray(asObject(metadata).managedFields)
    .map(asObject)
    .some(
      ({ subresource, fieldsV1 }) => subresource === 'scale' && asObject(asObject(fieldsV1)['f:spec'])['f:replicas'],
    );
}

/** Leaves the number of replicas to whoever has scaled it, until the parameters ask for another. */
export function yieldReplicas(wanted: OwnedObject, live: KubeObject): OwnedObject {
  const asked = ({ metadata }: KubeObject): string | undefined => metadata.annotations?.[REPLICAS_ANNOTATION];
  if (!wasScaled(live) || asked(live) !== asked(wanted)) return wanted;
  return { ...wanted, spec: { ...asObject(wanted.spec), replicas: undefined } };
}

/** An apply would keep a port that somebody has added or renumbered, and that could be the Admin API's. */
function hasStrayPort(wanted: KubeObject, live: KubeObject): boolean {
  const portsIn = ({ spec }: KubeObject): string[] =>
    asArray(asObject(spec).ports)
      .map(asObject)
      .map(({ port, protocol }: JsonObject) => `${port}/${protocol}`);
  return portsIn(live).some((port) => !portsIn(wanted).includes(port));
}

/**
 * Creates or updates an object of a Gateway, and gives what is stored. Every write names the version that was judged to
 * be ours, so a change in between is a 409.
 */
export async function applyOwned(client: KubeClient, wanted: OwnedObject, gatewayUid: string): Promise<KubeObject> {
  const resource = OWNED_KINDS[wanted.kind];
  let live = await client.get(resource, wanted.metadata.namespace, wanted.metadata.name, { managedFields: true });
  if (live && !belongsTo(live, gatewayUid)) throw new NameTaken(wanted);
  if (live && hasStrayPort(wanted, live)) {
    const { resourceVersion } = live.metadata;
    const patch = { metadata: { resourceVersion }, spec: { ports: asObject(wanted.spec).ports } };
    live = await client.patch(resource, live.metadata, patch);
  }
  const metadata = { ...wanted.metadata, resourceVersion: live?.metadata.resourceVersion ?? NO_VERSION };
  const object = { ...(live ? yieldReplicas(wanted, live) : wanted), metadata };
  return client.apply(resource, object, { fieldManager: FIELD_MANAGER, force: true });
}
