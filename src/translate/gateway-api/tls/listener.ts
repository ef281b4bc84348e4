import type { ListenerSpec } from '../../../api/gateway-api/gateway.ts';
import type { Resource } from '../../../api/objects.ts';
import { isUnavailable } from '../../../api/problem.ts';
import { unique } from '../../../lib/json.ts';
import { coversHost, type Listener } from '../../../model/listener.ts';
import { plainHost } from '../../../model/match.ts';
import { labelledId } from '../../../model/names.ts';
import type { KeyPair } from '../../shared/certificates.ts';
import type { Scope } from '../../shared/scope.ts';
import { cannotCheckClients, translateClients } from './clients.ts';
import { narrowerHostnames } from './hostnames.ts';
import { findKeyPair, isFault } from './references.ts';

interface Served extends KeyPair {
  /** The Secret. */
  identity: string;
  scope: Scope;
}

/** One that is not valid closes the listener, and its key leaves the gateway. */
function readKeyPairs(scope: Scope, { tls }: ListenerSpec): Served[] {
  const refs = tls?.certificateRefs ?? [];
  if (refs.length === 0) scope.at('certificateRefs').forbid('InvalidCertificateRef', 'is required; name a Secret');
  return refs.flatMap((ref, index) => {
    const at = scope.at('certificateRefs', index);
    const found = findKeyPair(at, ref, 'InvalidCertificateRef');
    const identity = `${ref.namespace ?? scope.metadata.namespace}/${ref.name}`;
    if (!isFault(found)) return { ...found, identity, scope: at };
    const { reason, message, missing } = found;
    return (isUnavailable(found) ? at.fail(reason, message) : at.forbid(reason, message, missing)) ?? [];
  });
}

/** A handshake can offer one certificate for each type of key. */
const firstOfEachType = (pairs: Served[]): Served[] =>
  pairs.filter(({ keyType }, index) => pairs.findIndex((one) => one.keyType === keyType) === index);

const isFor = ({ names }: KeyPair, host: string): boolean =>
  names.map(plainHost).some((name) => name === host || name === host.replace(/^[^.]+/, '*'));

/** The certificates for each name: for the listener's own hostname first, then for names that want others. */
function byName(pairs: Served[], listener: Listener, all: Listener[]): Map<string | undefined, Served[]> {
  const { hostname, innerPort } = listener;
  const fitting = (host: string): Served[] => firstOfEachType(pairs.filter((pair) => isFor(pair, host)));
  const own = hostname ? fitting(hostname) : [];
  const general = own.length > 0 ? own : firstOfEachType(pairs);
  const chosen = new Map<string | undefined, Served[]>();
  // On somebody's own APISIX, a certificate for every name would answer for the hosts of others.
  if (hostname || innerPort) chosen.set(hostname, general);
  const narrower = narrowerHostnames(hostname, listener, all);
  for (const name of unique(pairs.flatMap(({ names }) => names.map(plainHost)))) {
    if (!/^(\*\.)?[^*]+$/.test(name) || name === hostname || !coversHost(hostname, name)) continue;
    if (narrower.some((other) => coversHost(other, name))) continue;
    const found = fitting(name);
    const isSame = found.length === general.length && found.every((pair) => general.includes(pair));
    if (!innerPort || !isSame) chosen.set(name, found);
  }
  return chosen;
}

/** Stock APISIX has one certificate for a name, whatever the port, and an ApisixTls may want the name too. */
const holdsName = (scope: Scope, name: string, pairs: Served[]): boolean =>
  scope.claim(`sni ${name}`, `the certificate for ${name}`, pairs.map(({ identity }) => identity).join(' '));

/** The certificates of a listener, with what it asks of clients. */
export function emitListenerTls(
  scope: Scope,
  gateway: Resource,
  listener: Listener,
  all: Listener[],
  spec: ListenerSpec,
): void {
  if (!spec.tls || listener.passthrough) return;
  if (cannotCheckClients(gateway, listener)) {
    const cure = 'remove the GatewayProxy, or check clients with an ApisixTls';
    return void scope.report(
      'UnsupportedValue',
      `serves nobody: spec.tls.frontend needs a provisioned gateway; ${cure}`,
    );
  }
  const at = scope.at('tls');
  const { id, innerPort: port } = listener;
  const pairs = readKeyPairs(at, spec);
  const clients = translateClients(scope, gateway, listener);
  // Only content that could not be fetched fails the unit and leaves this unset.
  if (!scope.failed) scope.allowNoEarlierVersion();
  const chosen = byName(pairs, listener, all);
  if (chosen.size === 0 && !scope.failed)
    scope.report('UnsupportedValue', 'needs a hostname on this APISIX, as its certificates have no DNS name; set one');
  const used = new Set([...chosen.values()].flat());
  for (const pair of scope.failed ? [] : pairs.filter((one) => !used.has(one)))
    pair.scope.warn('is never served: an earlier one has its names and type of key, or it has no name of the listener');

  // Names with the same certificates share an object.
  for (const [secrets, entries] of groupBySecrets(chosen)) {
    const keyPairs = entries.pairs.map(({ cert, key }) => ({ cert, key }));
    const serverNames = entries.names.filter((name) => port || holdsName(at, name, entries.pairs));
    if (serverNames.length === 0) continue;
    scope.spend(JSON.stringify([keyPairs, clients]).length);
    scope.emit({
      kind: 'certificate',
      id: labelledId(scope.options, 'gw', id, ...(entries.names.includes(listener.hostname ?? '*') ? [] : [secrets])),
      serverNames,
      keyPairs,
      clients,
      listener: port ? { id, port } : undefined,
    });
  }
}

function groupBySecrets(chosen: Map<string | undefined, Served[]>): Map<string, { names: string[]; pairs: Served[] }> {
  const groups = new Map<string, { names: string[]; pairs: Served[] }>();
  for (const [name = '*', pairs] of chosen) {
    const secrets = pairs.map(({ identity }) => identity).join(' ');
    groups.set(secrets, { names: [...(groups.get(secrets)?.names ?? []), name], pairs });
  }
  return groups;
}
