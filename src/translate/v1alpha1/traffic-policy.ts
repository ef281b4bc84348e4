import type { Resource, Service, ServicePort } from '../../api/objects.ts';
import { backendTrafficPolicySpec } from '../../api/v1alpha1/policies.ts';
import { asObject, asText } from '../../lib/json.ts';
import type { Upstream } from '../../model/upstream.ts';
import type { UpstreamRef } from '../../model/upstream-ref.ts';
import { translateSettings } from '../apisix/upstream-settings.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import type { Scope } from '../shared/scope.ts';
import { isProvisioned } from './proxy-users.ts';
import { findTarget, policiesOn } from './targets.ts';

type World = { lookup: Lookup; options: Options };

const oldest = (world: World, service: Resource, section: string): Resource | undefined =>
  policiesOn('BackendTrafficPolicy', service, (given) => given === section, world)[0];

/** The BackendTrafficPolicy that holds for a port. */
export function trafficPolicyFor(world: World, service: Service, { name }: ServicePort): Resource | undefined {
  return oldest(world, service, name) ?? oldest(world, service, '');
}

/** The same for an upstream. Those of ApisixRoutes have none, and a provisioned Gateway has no such upstream. */
export function trafficPolicyOf(
  world: World,
  { policy }: UpstreamRef,
  { service, port }: { service: Service; port: ServicePort },
): Resource | undefined {
  return policy || isProvisioned(world.options) ? trafficPolicyFor(world, service, port) : undefined;
}

export function asksForTls(policy: Resource | undefined): boolean {
  return /^(https|grpcs|tls)$/.test(asText(asObject(policy?.spec).scheme));
}

const WITH_TLS: Record<string, string> = { http: 'https', grpc: 'grpcs', tcp: 'tls' };

/**
 * What a route and its port's appProtocol ask for, raised by the policy to gRPC or to TLS. It lowers nothing, as the
 * Go controller's CRD fills in `http` wherever none was given.
 */
export function schemeWith(policy: Resource, own = 'http'): string | undefined {
  const isGrpc = /^grpcs?$/.test(asText(asObject(policy.spec).scheme));
  const scheme = isGrpc ? own.replace(/^http/, 'grpc') : own;
  const raised = asksForTls(policy) ? (WITH_TLS[scheme] ?? scheme) : scheme;
  return raised === 'http' ? undefined : raised;
}

/** `scope` is at the spec of the policy. */
export function policySettings(scope: Scope, input: unknown): Upstream {
  const spec = scope.parse(backendTrafficPolicySpec, input ?? {});
  return spec ? { ...translateSettings(scope, spec), scheme: undefined } : {};
}

const portNames = ({ ports }: Service): string[] => ports.map(({ name }) => name);

/** A policy makes no object of its own, as the upstreams of its targets read it. So this only finds its problems. */
export function translateTrafficPolicy(root: Scope, policy: Resource): void {
  const scope = root.at('spec');
  policySettings(scope, policy.spec);
  const targets = backendTrafficPolicySpec.shape.targetRefs.safeParse(asObject(policy.spec).targetRefs).data ?? [];
  for (const [index, ref] of targets.entries()) {
    const at = scope.at('targetRefs', index);
    const service = findTarget(at, ref, ['Service'], portNames);
    const holder = service && oldest(scope, service, ref.sectionName ?? '')?.metadata;
    if (holder && holder.name !== policy.metadata.name)
      at.report('Conflict', `is taken by the older BackendTrafficPolicy ${holder.name}; remove one of them`);
  }
}
