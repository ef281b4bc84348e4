import { gatewayKeyOfSet, parentKey, parentRefsOf, type RouteKind } from '../../api/gateway-api/common.ts';
import { classOfGateway, type ListenerSpec } from '../../api/gateway-api/gateway.ts';
import { type AnyObject, keyOf, type ParentRef, type Resource, splitKey } from '../../api/objects.ts';
import { gatewayKeyOfConsumer } from '../../api/v1alpha1/consumer.ts';

// An application's folder has its routes, but seldom the Gateway, and never the class that the chart makes.

const CHARTS_CLASS = 'apisix';
const FROM_ALL = { namespaces: { from: 'All' } } as const;
const FIRST_SPARE_PORT = 10_000;

const LISTENERS: Record<RouteKind, Pick<ListenerSpec, 'protocol' | 'tls'>> = {
  HTTPRoute: { protocol: 'HTTP' },
  GRPCRoute: { protocol: 'HTTP' },
  TLSRoute: { protocol: 'TLS', tls: { mode: 'Passthrough' } },
  TCPRoute: { protocol: 'TCP' },
  UDPRoute: { protocol: 'UDP' },
};

function addListener(listeners: ListenerSpec[], kind: RouteKind, { sectionName, port }: Partial<ParentRef>): void {
  const { protocol } = LISTENERS[kind];
  const fits = (one: ListenerSpec): boolean =>
    sectionName ? one.name === sectionName : one.protocol === protocol && (port ?? one.port) === one.port;
  if (listeners.some(fits)) return;
  const isFree = !listeners.some((one) => one.port === (port ?? 80));
  // Listeners of one port must differ in their hostnames, which cannot be guessed.
  if (port && !isFree) return;
  const chosen = port ?? (isFree && protocol === 'HTTP' ? 80 : FIRST_SPARE_PORT + listeners.length);
  const name = sectionName ?? `${protocol.toLowerCase()}-${chosen}`;
  listeners.push({ name, port: chosen, ...LISTENERS[kind], allowedRoutes: FROM_ALL });
}

function made(key: string, spec: object): Resource {
  const [kind, namespace, name] = splitKey(key);
  return { kind, metadata: { namespace, name }, spec };
}

/** The Gateways and ListenerSets that the files name and lack, made to take whatever names them, and their class. */
export function assumedParents(objects: ReadonlyMap<string, AnyObject>, controllerName: string): Resource[] {
  const lacking = new Map<string, ListenerSpec[]>();
  const listenersAt = (key: string | undefined): ListenerSpec[] =>
    key === undefined || objects.has(key)
      ? []
      : (lacking.get(key) ?? (lacking.set(key, []).get(key) as ListenerSpec[]));
  for (const object of objects.values()) {
    if (object.kind === 'ListenerSet') listenersAt(gatewayKeyOfSet(object));
    if (object.kind === 'Consumer') listenersAt(gatewayKeyOfConsumer(object));
    if (!(object.kind in LISTENERS)) continue;
    for (const ref of parentRefsOf(object))
      addListener(listenersAt(parentKey(ref, object.metadata.namespace)), object.kind as RouteKind, ref);
  }
  const gateway = (key: string, listeners: ListenerSpec[]): Resource =>
    made(key, {
      gatewayClassName: CHARTS_CLASS,
      allowedListeners: FROM_ALL,
      listeners: listeners.length > 0 ? listeners : [{ name: 'assumed', port: 65_535, protocol: 'TCP' }],
    });
  const parents = [...lacking].flatMap(([key, listeners]) => {
    const [kind, namespace, name] = splitKey(key);
    if (kind === 'Gateway') return gateway(key, listeners);
    const parentRef = { name: `gateway-of-${name}` };
    return [made(key, { parentRef, listeners }), gateway(keyOf('Gateway', namespace, parentRef.name), [])];
  });
  const classKey = keyOf('GatewayClass', '', CHARTS_CLASS);
  const needsClass = [...objects.values(), ...parents].some(
    (one) => one.kind === 'Gateway' && classOfGateway(one) === CHARTS_CLASS,
  );
  return needsClass && !objects.has(classKey) ? [...parents, made(classKey, { controllerName })] : parents;
}
