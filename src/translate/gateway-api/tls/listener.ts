import type { ListenerSpec } from '../../../api/gateway-api/gateway.ts';
import type { Resource } from '../../../api/objects.ts';
import type { Listener } from '../../../model/listener.ts';
import type { Scope } from '../../shared/scope.ts';

export function emitListenerTls(
  _scope: Scope,
  _gateway: Resource,
  _listener: Listener,
  _all: Listener[],
  _spec: ListenerSpec,
): void {}
