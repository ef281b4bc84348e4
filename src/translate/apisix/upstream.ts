import type { Resource } from '../../api/objects.ts';
import { check } from '../../api/problem.ts';
import { externalNodes, upstreamSpec } from '../../api/upstream.ts';
import { asObject, asText } from '../../lib/json.ts';
import { perObject } from '../../lib/per-object.ts';
import type { Node, Upstream } from '../../model/upstream.ts';
import { kindOfRef, type UpstreamRef, upstreamId } from '../../model/upstream-ref.ts';
import { policiesOfNodes, policyFor, UNNAMED_PORT } from '../gateway-api/backend-tls/targets.ts';
import { withBackendTls } from '../gateway-api/backend-tls/upstream.ts';
import { findBackend, findSettings, schemeOfPort } from '../shared/backend.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import { listedNodes, serviceNodes } from '../shared/nodes.ts';
import { hostRefusal } from '../shared/reach.ts';
import { Scope, type Translation } from '../shared/scope.ts';
import { policySettings, schemeWith, trafficPolicyOf } from '../v1alpha1/traffic-policy.ts';
import { translateSettings } from './upstream-settings.ts';

const checkUpstream = perObject(({ spec }: Resource) => check(upstreamSpec, spec ?? {}));

/** An ApisixUpstream makes no object until a rule uses it, so this only finds its problems. */
export function translateUpstream(scope: Scope, input: unknown): void {
  const spec = scope.parse(upstreamSpec, input);
  if (!spec) return;
  if (spec.discovery && spec.externalNodes?.length) {
    scope.at('externalNodes').warn('is not used, as discovery finds the nodes; remove one of them');
  }
  for (const [index, { name }] of (spec.subsets ?? []).entries()) {
    if (spec.subsets?.findIndex((one) => one.name === name) === index) continue;
    scope.at('subsets', index, 'name').warn('is not used, as an earlier subset has this name; rename one of them');
  }
  translateSettings(scope, spec);
  listedNodes(scope.at('externalNodes'), spec.externalNodes ?? [], spec.scheme);
  const ports = new Set<number>();
  for (const [index, { port, subsets }] of (spec.portLevelSettings ?? []).entries()) {
    const entry = scope.at('portLevelSettings', index);
    if (subsets) entry.at('subsets').warn('is not used; move the subsets to the top level');
    if (ports.has(port)) entry.at('port').warn('is not used, as an earlier entry has this port; merge them');
    else translateSettings(scope, spec, port);
    ports.add(port);
  }
}

function withOverrides(settings: Upstream, { scheme, retries, connect, send, read }: UpstreamRef): Upstream {
  const either = (override?: string, own?: number): number | undefined => (override ? Number(override) : own);
  const own = settings.timeouts;
  const timeouts = {
    connect: either(connect, own?.connect),
    send: either(send, own?.send),
    read: either(read, own?.read),
  };
  return {
    ...settings,
    scheme: scheme ?? settings.scheme,
    retries: either(retries, settings.retries),
    timeouts: connect || send || read ? timeouts : own,
  };
}

/** The one upstream of a target. If its settings fail, the draft still has today's nodes. */
export function translateUpstreamRef(ref: UpstreamRef, lookup: Lookup, options: Options): Translation {
  const { via, namespace, name } = ref;
  const found = via === 'endpoints' || via === 'clusterIP' ? findBackend(lookup, options, ref) : undefined;
  const tuner = found && !('missing' in found) ? trafficPolicyOf({ lookup, options }, ref, found) : undefined;
  const resource = via === 'nowhere' || tuner ? undefined : findSettings(lookup, options, namespace, name);
  const root = Scope.of(tuner ?? resource ?? { kind: kindOfRef(ref), metadata: { namespace, name } }, lookup, options);
  const scope = tuner || resource ? root.at('spec') : root;
  const input = asObject(resource?.spec);
  const spec = resource && scope.accept(checkUpstream(resource));
  const own = spec ? translateSettings(scope, spec, found?.port?.port) : {};
  const settings = withOverrides(tuner ? policySettings(scope, tuner.spec) : own, ref);
  const scheme = settings.scheme ?? (found?.port && schemeOfPort(found.port));

  let nodes: Node[] | undefined = [];
  let policies: Resource[] = [];
  if (via === 'external') {
    policies = resource ? policiesOfNodes(lookup, options, resource) : [];
    const listed = externalNodes.safeParse(input.externalNodes ?? []).data;
    nodes = listed && listedNodes(scope.at('externalNodes'), listed, asText(input.scheme));
  } else if (found && !('missing' in found) && !hostRefusal(scope, found.service.externalName, true)) {
    nodes = serviceNodes(lookup, ref, found);
  }
  // Even if the port or the subset is missing, as discovery would find nodes all the same.
  const service = found && !ref.relay ? lookup.get('Service', namespace, name) : undefined;
  if (service) policies = [policyFor(lookup, options, service, found?.port ?? UNNAMED_PORT) ?? []].flat();

  const upstream = {
    ...settings,
    scheme: tuner ? schemeWith(tuner, scheme) : scheme,
    nodes: settings.discovery && !scope.failed ? undefined : nodes,
  };
  scope.emit({ kind: 'upstream', id: upstreamId(options, ref), ...withBackendTls(root, policies, upstream) });
  return scope.result;
}
