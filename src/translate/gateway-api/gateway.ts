import { DEFAULT_GATEWAYS, ROUTE_KINDS } from '../../api/gateway-api/common.ts';
import { type GatewaySpec, isDefaultGateway, readGateway, readListenerSet } from '../../api/gateway-api/gateway.ts';
import { type IndexEntry, keyOfObject, nameOfKey, type Resource } from '../../api/objects.ts';
import type { Outcome } from '../../model/outcome.ts';
import type { ListenerVerdict } from '../../model/verdict.ts';
import type { Scope } from '../shared/scope.ts';
import { checkProxyOfGateway } from '../v1alpha1/connection.ts';
import { proxyOfGateway } from '../v1alpha1/proxy-users.ts';
import { translateListener } from './listener.ts';
import { allowsSet, listenerTable } from './listeners.ts';
import { selectorFault } from './namespaces.ts';
import { gatewayAt } from './ownership.ts';
import { readParameters } from './parameters.ts';
import { checkGatewayTls } from './tls/gateway.ts';
import { isFault, outcomeOf, problemsOf, refusalIn } from './verdicts.ts';

/** Where the resources are filed that name a Gateway or a ListenerSet as their parent. */
export function childrenOf(parent: Resource): IndexEntry[] {
  const key = keyOfObject(parent);
  const routes = (value: string): IndexEntry[] => ROUTE_KINDS.map((kind) => [kind, 'parent', value]);
  if (parent.kind !== 'Gateway') return routes(key);
  return [
    ['ListenerSet', 'parent', key],
    ['Consumer', 'parent', key],
    ...routes(key),
    ...(isDefaultGateway(parent) ? routes(DEFAULT_GATEWAYS) : []),
  ];
}

function translateListeners(root: Scope, gateway: Resource): ListenerVerdict[] {
  const table = listenerTable(gateway, root.lookup, root.options);
  const entries = table.entries.get(keyOfObject(root.resource)) ?? [];
  return entries.map((entry, index) =>
    translateListener(root.unitAt('spec', 'listeners', index), gateway, entry, table),
  );
}

function noneValid(faults: (Outcome | undefined)[]): Outcome | undefined {
  if (!faults.every(Boolean)) return undefined;
  return { reason: 'ListenersNotValid', message: `no listener is valid: ${faults[0]?.message}` };
}

function hasInsecureFallback({ tls }: GatewaySpec): boolean {
  const settings = [tls?.frontend?.default, ...(tls?.frontend?.perPort ?? []).map((port) => port.tls)];
  return settings.some((one) => one?.validation?.mode === 'AllowInsecureFallback');
}

function checkParameters(scope: Scope, spec: GatewaySpec | undefined): void {
  const read = readParameters(spec?.infrastructure?.parametersRef, 'gateway', scope.metadata.namespace, scope.lookup);
  if ('fault' in read) scope.report('InvalidParameters', read.fault);
}

export function translateGateway(root: Scope, gateway: Resource): void {
  const { result } = root;
  const spec = root.unitAt('spec').accept(readGateway(gateway));
  const proxy = proxyOfGateway(gateway);
  if (proxy) checkProxyOfGateway(root.unitAt('spec'), proxy, spec);
  else checkParameters(root.unitAt('spec', 'infrastructure', 'parametersRef'), spec);
  const refusal = refusalIn(result.problems);
  result.verdict = { refusal, listeners: [] };
  if (!spec) return;
  const deadSelector = selectorFault(spec.allowedListeners?.namespaces);
  if (deadSelector) root.at('spec', 'allowedListeners', 'namespaces').warn(deadSelector);
  const tlsProblems = problemsOf(result, () => checkGatewayTls(root.unitAt('spec', 'tls'), gateway));
  const listeners = translateListeners(root, gateway);
  result.verdict = {
    refusal: refusal ?? noneValid(listeners.map((listener) => listener.refusal)),
    listeners,
    unresolved: outcomeOf(tlsProblems.find(isFault)),
    insecureFallback: hasInsecureFallback(spec),
  };
}

export function translateListenerSet(root: Scope, set: Resource): void {
  const { result, lookup, options } = root;
  const gateway = gatewayAt(keyOfObject(set), lookup) as Resource;
  const [key, parentRef] = [keyOfObject(gateway), root.unitAt('spec', 'parentRef')];
  root.unitAt('spec').accept(readListenerSet(set));
  if (!allowsSet(gateway, set, lookup)) {
    const cure = 'ask its owner to change spec.allowedListeners';
    parentRef.report('NotAllowed', `${nameOfKey(key)} takes no ListenerSet from ${set.metadata.namespace}; ${cure}`);
  } else if (!listenerTable(gateway, lookup, options).entries.has(keyOfObject(set)))
    parentRef.report('ParentNotAccepted', `${nameOfKey(key)} is not accepted; see its status`);
  const refusal = refusalIn(result.problems);
  const listeners = translateListeners(root, gateway);
  result.verdict = { gateway: key, listeners, refusal: refusal ?? noneValid(listeners.map(({ fault }) => fault)) };
}
