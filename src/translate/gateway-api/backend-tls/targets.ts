import { ageOf, olderFirst } from '../../../api/contest.ts';
import { keyOf, type Resource, type Service, type ServicePort } from '../../../api/objects.ts';
import { asArray, asObject, asText, unique } from '../../../lib/json.ts';
import type { Lookup, Options } from '../../shared/lookup.ts';

/** Only a policy for a whole Service holds for it. */
export const UNNAMED_PORT = { name: '', protocol: 'TCP' };

/** Read without the schema: a policy that is not valid still closes its targets. */
function targets({ spec }: Resource, service: string, section: string): boolean {
  return asArray(asObject(spec).targetRefs)
    .map(asObject)
    .some((ref) => !ref.group && ref.kind === 'Service' && ref.name === service && asText(ref.sectionName) === section);
}

/** The oldest of the policies for one port name of a Service, or with `section` empty, for the whole Service. */
export function oldestPolicy(lookup: Lookup, namespace: string, name: string, section: string): Resource | undefined {
  return lookup
    .list('BackendTLSPolicy', 'target', keyOf('Service', namespace, name))
    .filter((policy) => targets(policy, name, section))
    .sort((a, b) => olderFirst(ageOf(a), ageOf(b)))[0];
}

/** The BackendTLSPolicy that holds for a port. */
export function policyFor(
  lookup: Lookup,
  { controllerName }: Options,
  { metadata: { namespace, name } }: Service,
  port: Pick<ServicePort, 'name' | 'protocol'>,
): Resource | undefined {
  if (controllerName === undefined || port.protocol !== 'TCP') return undefined;
  return oldestPolicy(lookup, namespace, name, port.name) ?? oldestPolicy(lookup, namespace, name, '');
}

/** The policies for the ExternalName Services among the nodes of an ApisixUpstream, which need not declare ports. */
export function policiesOfNodes(lookup: Lookup, options: Options, { metadata, spec }: Resource): Resource[] {
  const { externalNodes, scheme } = asObject(spec);
  const policies = asArray(externalNodes).flatMap((node) => {
    const { type, name, port = scheme === 'https' || scheme === 'grpcs' ? 443 : 80 } = asObject(node);
    const service = type === 'Domain' ? undefined : lookup.get('Service', metadata.namespace, asText(name));
    const declared = service?.ports.find((one) => one.port === port && one.protocol === 'TCP');
    return (service && policyFor(lookup, options, service, declared ?? UNNAMED_PORT)) ?? [];
  });
  return unique(policies);
}
