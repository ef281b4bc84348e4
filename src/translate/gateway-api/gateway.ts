import { readGateway } from '../../api/gateway-api/gateway.ts';
import { keyOfObject, type Resource } from '../../api/objects.ts';
import type { Scope } from '../shared/scope.ts';
import { listenerTable } from './listeners.ts';
import { servedGatewayAt } from './ownership.ts';
import { checkGatewayTls } from './tls/gateway.ts';
import { emitListenerTls } from './tls/listener.ts';

/** For a Gateway or a ListenerSet. */
export function translateListeners(root: Scope, resource: Resource): void {
  const gateway = servedGatewayAt(keyOfObject(resource), root.lookup, root.options) as Resource;
  const { entries, accepted } = listenerTable(gateway, root.lookup, root.options);
  if (gateway === resource && readGateway(gateway).data) checkGatewayTls(root.unitAt('spec', 'tls'), gateway);
  for (const [index, { spec, listener }] of (entries.get(keyOfObject(resource)) ?? []).entries())
    if (listener) emitListenerTls(root.unitAt('spec', 'listeners', index), gateway, listener, accepted, spec);
}
