import { olderFirst, type Rule, rulesFor, rulesOf } from '../model/precedence.ts';
import { CLIENT_CERTIFICATE, nameOf, type Passage, type Probe, protectionsIn, serverNamesFor } from './probes.ts';

// What the manifests ask for, by the docs. A faulty manifest still asks for its protection.

const AUTH_TYPES: Record<string, string> = { keyAuth: 'key-auth', basicAuth: 'basic-auth' };
const MISSPELT: Record<string, string> = { 'key-auht': 'key-auth' };

const annotation = ({ metadata }: any, name: string) => metadata.annotations?.[`k8s.apisix.apache.org/${name}`];

function pluginsIn(entries: any[] = []): Record<string, any> {
  return Object.fromEntries(entries.map(({ name, config = {} }) => [MISSPELT[name] ?? name, config]));
}

function ownPlugins({ owner, entry }: Rule): Record<string, any> {
  const auth = AUTH_TYPES[entry.authentication?.type ?? annotation(owner, 'auth-type')];
  const ranges = annotation(owner, 'allowlist-source-range');
  return {
    ...pluginsIn(entry.plugins),
    ...(auth && { [auth]: {} }),
    ...(ranges && { 'ip-restriction': { whitelist: ranges.split(',') } }),
  };
}

const configNameOf = ({ owner, entry }: Rule) => entry.plugin_config_name ?? annotation(owner, 'plugin-config-name');

/** An ApisixTls's spec, and the like of it for each `tls` entry of an Ingress. */
function certificatesOf({ kind, spec }: any): any[] {
  if (kind === 'ApisixTls') return [spec];
  const entries = kind === 'Ingress' ? (spec.tls ?? []) : [];
  return entries.map(({ hosts, secretName }: any) => ({ hosts, secret: { name: secretName } }));
}

export class Intent {
  readonly #manifests: any[];
  readonly #rules: Rule[];
  readonly #certificates: any[];
  /** Without those that an older rule outranks, which ask for nothing. */
  readonly #globalPlugins: any[];

  constructor(manifests: any[]) {
    this.#manifests = manifests.toSorted(olderFirst);
    this.#rules = manifests.flatMap(rulesOf);
    this.#certificates = this.#manifests.flatMap(certificatesOf);
    this.#globalPlugins = this.#ofKind('ApisixGlobalRule')
      .flatMap(({ spec }) => spec.plugins)
      .filter((plugin, _, all) => plugin === all.find(({ name }) => name === plugin.name));
  }

  /** Whether there is no fault, so that every request must be served as written. */
  get isGood(): boolean {
    const plugins = [
      ...this.#rules.flatMap(({ entry }) => entry.plugins ?? []),
      ...this.#ofKind('ApisixPluginConfig').flatMap(({ spec }) => spec.plugins),
      ...this.#globalPlugins,
    ];
    const secrets = [
      ...plugins.map(({ secretRef }) => secretRef),
      ...this.#certificates.flatMap(({ secret, client }) => [secret.name, client?.caSecret.name]),
    ];
    const written = JSON.stringify([
      plugins,
      this.#rules.map(({ owner, entry }) => [owner.metadata.annotations, entry]),
    ]);
    return (
      !/no-such-|key-auht|\/33"/.test(written) &&
      secrets.every((name) => !name || this.#find('Secret', name)) &&
      this.#rules.map(configNameOf).every((name) => !name || this.#find('ApisixPluginConfig', name))
    );
  }

  /** Each way in which the request may be served. With none, it must not be. */
  passagesOf(probe: Probe): Passage[] {
    if (probe.scheme === 'https' && !this.#certificateFor(probe)) return [];
    return rulesFor(this.#rules, probe).map((rule) => ({
      backend: this.#addressOf(rule),
      protections: [...this.#protectionsOf(rule), ...this.#protectionsOfAll(probe)].sort(),
    }));
  }

  /** The protections that it must never get past, by name alone: a failed edit that only tightens one may wait. */
  demandsOn(probe: Probe): string[] {
    const [first = [], ...others] = rulesFor(this.#rules, probe).map((rule) => this.#protectionsOf(rule).map(nameOf));
    const agreed = first.filter((name) => others.every((names) => names.includes(name)));
    return [...new Set([...agreed, ...this.#protectionsOfAll(probe).map(nameOf)])];
  }

  #protectionsOf(rule: Rule): string[] {
    const shared = this.#find('ApisixPluginConfig', configNameOf(rule));
    return protectionsIn({ ...pluginsIn(shared?.spec.plugins), ...ownPlugins(rule) });
  }

  /** Those that hold whichever rule takes the request. */
  #protectionsOfAll(probe: Probe): string[] {
    const asks = probe.scheme === 'https' && this.#certificateFor(probe)?.client;
    return [...protectionsIn(pluginsIn(this.#globalPlugins)), ...(asks ? [CLIENT_CERTIFICATE] : [])];
  }

  #certificateFor({ host }: Probe): any {
    const holderOf = (name: string) => this.#certificates.find(({ hosts }) => hosts.includes(name));
    return serverNamesFor(host).map(holderOf).find(Boolean);
  }

  #addressOf({ entry }: Rule): string {
    const service = entry.backend?.service.name ?? entry.backends[0].serviceName;
    return this.#find('EndpointSlice', service).endpoints[0].addresses[0];
  }

  #ofKind(kind: string): any[] {
    return this.#manifests.filter((one) => one.kind === kind);
  }

  #find(kind: string, name: string): any {
    return this.#manifests.find((one) => one.kind === kind && one.metadata.name === name);
  }
}
