import { compareRanks, hostFit, MISS } from '../../model/router.ts';
import type { Asked } from '../judge.ts';
import { CLIENT_CERTIFICATE, nameOf, type Passage, type Probe, protectionsIn } from '../probes.ts';
import { SERVICES } from './manifests.ts';

// What the manifests ask for, by the specification of Gateway API.

export const EXTERNAL_AUTH = 'external-auth';
export const VERIFIED_TLS = 'verified-tls';
/** No way to a backend has `refusal`. With the others, a write is at fault that takes any check off such a way. */
const REFUSAL = ['refusal', EXTERNAL_AUTH, CLIENT_CERTIFICATE, 'key-auth', 'basic-auth', 'ip-restriction'];
const isRefusedByGateway = (config: any) => /key-auht|no-such-plugin|\/33/.test(JSON.stringify(config.spec));

/** The checks that something asks for. Undefined if they cannot be made, so that its requests must be refused. */
type Checks = string[] | undefined;
const both = (a: Checks, b: Checks): Checks => a && b && [...new Set([...a, ...b])];

const fitOf = (hostname: string | undefined, host: string) => hostFit(hostname ? [hostname] : [], host);

/** How well a match fits, by the criteria of its kind in their order. */
function meritsOf({ path, method, headers = [] }: any, kind: string, probe: Probe): number[] | undefined {
  if (!headers.every(({ name, value }: any) => probe.headers[name] === value)) return undefined;
  if (kind === 'GRPCRoute') {
    const [, service, name] = probe.path.split('/');
    if ((method?.service ?? service) !== service || (method?.method ?? name) !== name) return undefined;
    return [0, method?.service?.length ?? 0, method?.method?.length ?? 0, headers.length];
  }
  const isExact = path.type === 'Exact';
  const fits = isExact ? probe.path === path.value : `${probe.path}/`.startsWith(path.value.replace(/\/?$/, '/'));
  if (!fits || (method ?? probe.method) !== probe.method) return undefined;
  return [Number(isExact), path.value.length, Number(Boolean(method)), headers.length];
}

export class GatewayIntent implements Asked {
  readonly isGood: boolean;
  readonly #byId: Map<string, any>;
  readonly #gateway: any;
  /** The oldest first, then by name. */
  readonly #routes: any[];

  constructor(manifests: any[], hasModule: boolean) {
    this.#byId = new Map(manifests.map((one) => [`${one.kind}/${one.metadata.name}`, one]));
    this.#gateway = this.#byId.get('Gateway/edge').spec;
    const ageOf = ({ metadata }: any) => `${metadata.creationTimestamp} ${metadata.name}`;
    this.#routes = manifests.filter(({ kind }) => /Route$/.test(kind)).sort((a, b) => (ageOf(a) < ageOf(b) ? -1 : 1));
    // How much else is refused with what a gateway turns down is not the specification's matter.
    this.isGood =
      !manifests.some((one) => one.kind === 'PluginConfig' && isRefusedByGateway(one)) &&
      (hasModule || !/ExternalAuth|BackendTLSPolicy/.test(JSON.stringify(manifests)));
  }

  demandsOn(probe: Probe): string[] {
    const listener = this.#listenerFor(probe.port, probe.host);
    const rule = listener && this.#ruleFor(listener, probe);
    if (!listener) return [];
    const names = (checks: Checks) => checks?.map(nameOf) ?? REFUSAL;
    const at = (service: string, checks: Checks) => names(checks).map((name) => `${name}@${SERVICES[service]}`);
    const refs = (rule?.backendRefs ?? []).filter(({ name }: any) => SERVICES[name]);
    return [
      ...new Set([
        ...names(this.#clientChecks(listener)),
        ...names(this.#filterChecks(rule?.filters)),
        ...refs.flatMap((ref: any) => at(ref.name, this.#filterChecks(ref.filters))),
        // These hold whichever rule takes the request.
        ...Object.keys(SERVICES).flatMap((name) => at(name, this.#serviceChecks(name))),
      ]),
    ];
  }

  passagesOf(probe: Probe): (Passage | undefined)[] {
    const listener = this.#listenerFor(probe.port, probe.host);
    if (!listener || listener !== this.#listenerFor(probe.port, probe.serverName ?? probe.host)) return [];
    if (listener.tls && !this.#byId.has(`Secret/${listener.tls.certificateRefs[0].name}`)) return [];
    const rule = this.#ruleFor(listener, probe);
    const common = both(this.#clientChecks(listener), this.#filterChecks(rule?.filters));
    return (rule?.backendRefs ?? [])
      .filter(({ weight }: any) => weight !== 0)
      .map(({ name, filters }: any) => {
        const checks = both(common, both(this.#filterChecks(filters), this.#serviceChecks(name)));
        return checks && { backend: SERVICES[name], protections: checks.sort() };
      });
  }

  /** The one with the narrowest hostname. Two that cannot be told apart are both left out. */
  #listenerFor(port: number | undefined, host: string): any {
    const onPort: any[] = this.#gateway.listeners.filter((one: any) => one.port === port);
    return onPort
      .filter((one) => fitOf(one.hostname, host) !== MISS)
      .filter((one) => onPort.every((other) => other === one || other.hostname !== one.hostname))
      .sort((a, b) => fitOf(b.hostname, host) - fitOf(a.hostname, host))[0];
  }

  #ruleFor(listener: any, probe: Probe): any {
    let best: { rule: any; rank: number[] } | undefined;
    for (const { kind, spec } of this.#routes) {
      const fit = hostFit(spec.hostnames ?? [], probe.host);
      if (fit === MISS || (spec.parentRefs[0].sectionName ?? listener.name) !== listener.name) continue;
      // A route's hostname counts as what it has in common with the listener's.
      const host = Math.max(fit, fitOf(listener.hostname, probe.host));
      for (const rule of spec.rules)
        for (const match of rule.matches) {
          const merits = meritsOf(match, kind, probe);
          if (merits && (!best || compareRanks([host, ...merits], best.rank) > 0))
            best = { rule, rank: [host, ...merits] };
        }
    }
    return best?.rule;
  }

  #hasCa({ caCertificateRefs: [{ kind, name }] }: any): boolean {
    const holder = this.#byId.get(`${kind}/${name}`);
    return holder !== undefined && holder.data?.['ca.crt'] !== 'junk';
  }

  #clientChecks({ tls, port }: any): Checks {
    const frontend = tls && this.#gateway.tls?.frontend;
    const { validation } = frontend?.perPort?.find((one: any) => one.port === port)?.tls ?? frontend?.default ?? {};
    if (!validation) return [];
    return this.#hasCa(validation) ? [CLIENT_CERTIFICATE] : undefined;
  }

  /** A filter that cannot be resolved must not be skipped. */
  #filterChecks(filters: any[] = []): Checks {
    const checksOf = ({ externalAuth, extensionRef }: any): Checks => {
      if (externalAuth) return this.#serviceChecks(externalAuth.backendRef.name) && [EXTERNAL_AUTH];
      const config = this.#byId.get(`PluginConfig/${extensionRef.name}`);
      if (!config || isRefusedByGateway(config)) return undefined;
      const { plugins } = config.spec;
      if (plugins.some(({ secretRef }: any) => secretRef && !this.#byId.has(`Secret/${secretRef}`))) return undefined;
      return protectionsIn(Object.fromEntries(plugins.map(({ name, config }: any) => [name, config])));
    };
    return filters.map(checksOf).reduce(both, []);
  }

  #serviceChecks(name: string): Checks {
    const service = this.#byId.get(`Service/${name}`);
    if (!service || (service.metadata.namespace !== 'default' && !this.#byId.has('ReferenceGrant/far')))
      return undefined;
    const policy = this.#byId.get(`BackendTLSPolicy/${name}`);
    if (!policy) return [];
    return this.#hasCa(policy.spec.validation) ? [VERIFIED_TLS] : undefined;
  }
}
