import { host } from '../../api/fields.ts';
import { LIMITS } from '../../api/limits.ts';
import { tlsSpec } from '../../api/tls.ts';
import type { Body } from '../../apisix/objects.ts';
import { asArray, asObject, listOrNothing, unique } from '../../lib/json.ts';
import { labelledId } from '../../model/names.ts';
import { readAuthority, readKeyPair } from '../shared/certificates.ts';
import { plainHost } from '../shared/match.ts';
import type { Scope } from '../shared/scope.ts';

/**
 * Serves `body` for the hosts that no older resource holds. `identity` says which certificate it is: resources that
 * name the same one share a host in peace.
 */
export function emitCertificate(
  scope: Scope,
  idOf: (...suffix: string[]) => string,
  hosts: string[],
  identity: string,
  body: Body,
): void {
  const won = unique(hosts.map(plainHost)).filter((sni) =>
    scope.claim(`sni ${sni}`, `the certificate for ${sni}`, identity),
  );
  const snis = won.filter((sni) => sni !== '*');
  if (snis.length > 0) scope.emit({ type: 'ssls', id: idOf(), body: { snis, ...body } });
  // APISIX lets "*" match any name only as a lone `sni`.
  if (won.includes('*')) scope.emit({ type: 'ssls', id: idOf('default'), body: { sni: '*', ...body } });
}

export function translateTls(scope: Scope, input: unknown): void {
  const { namespace, name } = scope.metadata;
  const idOf = (...suffix: string[]): string => labelledId(scope.options, 'atls', namespace, name, ...suffix);
  const spec = scope.parse(tlsSpec, input);
  if (!spec) {
    const { hosts, client } = asObject(input);
    const readable = asArray(hosts)
      .slice(0, LIMITS.hosts)
      .flatMap((one) => host.safeParse(one).data ?? []);
    emitCertificate(scope, idOf, readable, 'invalid', { client: client ? {} : undefined });
    if (readable.length === 0) scope.emit({ type: 'ssls', id: idOf(), body: { client: client ? {} : undefined } });
    return;
  }

  const pair = readKeyPair(scope.at('secret'), spec.secret);
  const more = (spec.additionalSecrets ?? []).map((one, index) =>
    readKeyPair(scope.at('additionalSecrets', index), one),
  );
  for (const [index, one] of more.entries()) {
    if (one && [pair, ...more.slice(0, index)].some((earlier) => earlier?.keyType === one.keyType)) {
      scope.at('additionalSecrets', index).warn(`hides an earlier certificate with an ${one.keyType} key; remove one`);
    }
  }
  const client = spec.client && {
    ca: readAuthority(scope.at('client', 'caSecret'), spec.client.caSecret),
    depth: spec.client.depth,
    skip_mtls_uri_regex: listOrNothing(spec.client.skip_mtls_uri_regex),
  };
  const secrets = [spec.secret, ...(spec.additionalSecrets ?? [])].map(
    (one) => `${one.namespace ?? namespace}/${one.name}`,
  );
  const identity = [...secrets, ...(spec.client ? [namespace, JSON.stringify(spec.client)] : [])].join(' ');
  emitCertificate(scope.at('hosts'), idOf, spec.hosts, identity, {
    cert: pair?.cert,
    key: pair?.key,
    certs: more.length > 0 ? more.map((one) => one?.cert) : undefined,
    keys: more.length > 0 ? more.map((one) => one?.key) : undefined,
    client,
  });
}
