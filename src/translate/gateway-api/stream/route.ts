import { portRouteSpec, type StreamRule, tlsRouteSpec } from '../../../api/gateway-api/stream-routes.ts';
import { keyOfObject, type Resource } from '../../../api/objects.ts';
import { checkLeniently } from '../../../api/problem.ts';
import type { Listener } from '../../../model/listener.ts';
import { markedId } from '../../../model/names.ts';
import type { Plugins } from '../../../model/plugins.ts';
import type { Backend } from '../../../model/route.ts';
import type { StreamRoute } from '../../../model/stream-route.ts';
import { NOWHERE } from '../../../model/upstream-ref.ts';
import { useUpstream } from '../../shared/backend.ts';
import type { Scope } from '../../shared/scope.ts';
import { streamPluginsOf } from '../../v1alpha1/l4-route-policy.ts';
import { type Attachment, attachRoute } from '../attachment.ts';
import { type BackendProtocol, backendOf, resolveBackendRef } from '../backend-ref.ts';
import { listenersOf } from '../listeners.ts';
import { narrowerHostnames } from '../tls/hostnames.ts';

function protocolOn({ kind }: Scope, listener?: Listener): BackendProtocol {
  if (kind === 'UDPRoute') return 'UDP';
  return listener?.type === 'tls' && !listener.passthrough ? 'TLS' : 'TCP';
}

/** An invalid backend keeps its share, which goes to an upstream with no nodes. */
function resolveBackends(scope: Scope, rule: StreamRule | undefined, protocol: BackendProtocol): Backend[] {
  const weights = new Map<string, number>();
  for (const [index, { weight = 1, ...ref }] of (rule?.backendRefs ?? []).entries()) {
    const found = resolveBackendRef(scope.at('backendRefs', index), ref, protocol);
    if (weight === 0) continue;
    // APISIX keeps only the last weight of an upstream that is listed twice.
    const upstream = found ?? useUpstream(scope, NOWHERE);
    weights.set(upstream, (weights.get(upstream) ?? 0) + weight);
  }
  return [...weights].map(([upstream, weight]) => ({ upstream, weight }));
}

/** What a stock stream route would get wrong. */
function stockLack(scope: Scope, { tls, serverName, backends }: StreamRoute): string | undefined {
  if (tls?.mode === 'passthrough') return 'TLS passthrough';
  if (tls?.except.length) return `leaving ${tls.except[0]} to its own listener`;
  if (tls && !serverName) return 'a route for every server name';
  return backends.some(({ upstream }) => backendOf(scope, upstream).verified) ? 'a BackendTLSPolicy' : undefined;
}

function emitOn(
  scope: Scope,
  { gateway, listener, hostnames }: Attachment,
  backends: Backend[],
  plugins: Plugins,
): void {
  const { kind, metadata, lookup, options } = scope;
  const { type, innerPort, port, passthrough } = listener;
  for (const serverName of hostnames ?? [undefined]) {
    // The ports of somebody's own APISIX need not be the listeners', so there a server name alone decides.
    const matched = innerPort ?? (serverName ? undefined : port);
    const route: StreamRoute = { port: matched, serverName, backends, plugins };
    if (type === 'tls') {
      const except = narrowerHostnames(serverName, listener, listenersOf(gateway, lookup, options));
      route.tls = { mode: passthrough ? 'passthrough' : 'terminate', except };
    }
    const lack = innerPort ? undefined : stockLack(scope, route);
    if (lack) {
      scope.report('UnsupportedValue', `${lack} needs a provisioned gateway; remove the Gateway's GatewayProxy`);
      continue;
    }
    const what = `${type === 'udp' ? 'UDP ' : ''}port ${port}${serverName ? ` for ${serverName}` : ''}`;
    // Gateways that share an APISIX may each have this port.
    if (!scope.claim(`stream ${matched ?? 0} ${serverName}`, what, keyOfObject(scope.resource))) continue;
    const id = markedId(options, kind, metadata.namespace, metadata.name, String(port), serverName ?? 'any');
    scope.emit({ kind: 'streamRoute', id, ...route, tls: innerPort ? route.tls : undefined });
  }
}

/** A TLSRoute, TCPRoute or UDPRoute. One that cannot be read still holds its ports, and closes their connections. */
export function translateStreamRoute(root: Scope, route: Resource): void {
  const attachments = attachRoute(root);
  const { data, problems } = checkLeniently(route.kind === 'TLSRoute' ? tlsRouteSpec : portRouteSpec, route.spec);
  for (const { reason, path, message } of problems) root.at('spec', ...path).report(reason, message);
  const [rule, ...more] = data?.rules ?? [];
  if (more.length > 0)
    root.at('spec', 'rules', 1).report('UnsupportedValue', 'is never used; list its backends in the first rule');

  const scope = root.unitAt('spec', 'rules', 0);
  scope.allowNoEarlierVersion();
  if (attachments.length === 0) resolveBackends(scope, rule, protocolOn(scope));
  const plugins = streamPluginsOf(scope);
  for (const one of attachments) {
    const backends = resolveBackends(scope, rule, protocolOn(scope, one.listener));
    emitOn(scope, one, plugins ? backends : [], plugins ?? {});
  }
}
