import type { IngressBackend } from '../../api/ingress.ts';
import { perObject } from '../../lib/per-object.ts';
import type { Handling } from '../../model/route.ts';
import { NOWHERE } from '../../model/upstream-ref.ts';
import { resolveBackend, useUpstream } from '../shared/backend.ts';
import type { Scope } from '../shared/scope.ts';
import type { IngressSettings } from './settings.ts';

const bytesOf = perObject(({ access, filters }: IngressSettings) => JSON.stringify([access, filters]).length);

function resolve(
  scope: Scope,
  { service }: IngressBackend,
  settings: IngressSettings,
): ReturnType<typeof resolveBackend> {
  if (!service) {
    scope.report('BackendNotFound', 'only a Service can be a backend; set service');
    return { id: useUpstream(scope, NOWHERE), websocket: false };
  }
  const servicePort = service.port.number || (service.port.name ?? '');
  return resolveBackend(
    scope.at('service'),
    { serviceName: service.name, servicePort, namespace: settings.serviceNamespace },
    { overrides: settings.overrides, lenient: true, reportAtScope: true, takesPolicy: true },
  );
}

export function handlingOf(scope: Scope, backend: IngressBackend, settings: IngressSettings): Handling {
  const { access, filters, pluginSet } = settings;
  scope.spend(bytesOf(settings));
  const { id, websocket } = resolve(scope, backend, settings);
  return {
    access,
    filters,
    pluginSet,
    backends: [{ upstream: id, weight: 1 }],
    websocket: settings.websocket ?? websocket,
  };
}
