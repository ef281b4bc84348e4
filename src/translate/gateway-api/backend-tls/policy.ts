import { readBackendTlsPolicy } from '../../../api/gateway-api/backend-tls-policy.ts';
import type { ObjectRef } from '../../../api/gateway-api/common.ts';
import { keyOf, type Resource } from '../../../api/objects.ts';
import type { Scope } from '../../shared/scope.ts';
import { oldestPolicy } from './targets.ts';
import { demandOf } from './verification.ts';

function checkTarget(
  scope: Scope,
  { group, kind, name, sectionName = '' }: ObjectRef & { sectionName?: string },
): void {
  const { namespace } = scope.metadata;
  if (group || kind !== 'Service') return void scope.report('InvalidSpec', 'must name a Service, whose group is ""');
  const what = `Service ${namespace}/${name}`;
  const service = scope.lookup.get('Service', namespace, name);
  const holder = oldestPolicy(scope.lookup, namespace, name, sectionName)?.metadata.name;
  if (!service)
    scope.report(
      'TargetNotFound',
      `${what} does not exist; create it or correct the name`,
      keyOf(kind, namespace, name),
    );
  else if (sectionName && !service.ports.some((port) => port.name === sectionName && port.protocol === 'TCP'))
    scope.at('sectionName').report('TargetNotFound', `${what} has no TCP port of this name; correct it`);
  else if (holder !== scope.metadata.name)
    scope.report('Conflict', `is taken by the older BackendTLSPolicy ${namespace}/${holder}; remove one of them`);
}

/** A policy makes no object of its own, as the upstreams of its targets read it. So this only finds its problems. */
export function translateBackendTlsPolicy(root: Scope, policy: Resource): void {
  const scope = root.at('spec');
  const { data: spec, problems } = readBackendTlsPolicy(policy);
  for (const { reason, path, message } of problems) scope.at(...path).report(reason, message);
  if (!spec) return;
  for (const [index, target] of spec.targetRefs.entries()) checkTarget(scope.at('targetRefs', index), target);
  for (const key of Object.keys(spec.options ?? {})) scope.at('options', key).warn('is not known, and has no effect');
  const { verification, faults, unavailable } = demandOf(policy, scope.lookup, scope.options);
  const refs = scope.at('validation', 'caCertificateRefs');
  for (const [index, { reason, message, missing }] of faults) refs.at(index).report(reason, message, missing);
  if (!verification && !unavailable)
    refs.report('NoValidCACertificate', 'has no valid CA, so the targets get no request', faults[0]?.[1].missing);
}
