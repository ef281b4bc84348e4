import { host } from '../../api/fields.ts';
import { LIMITS } from '../../api/limits.ts';
import { tlsSpec } from '../../api/tls.ts';
import { asArray, asObject, listOrNothing } from '../../lib/json.ts';
import { labelledId } from '../../model/names.ts';
import { emitCertificate, readAuthority, readKeyPair } from '../shared/certificates.ts';
import type { Scope } from '../shared/scope.ts';

export function translateTls(scope: Scope, input: unknown): void {
  const { namespace, name } = scope.metadata;
  const idOf = (...suffix: string[]): string => labelledId(scope.options, 'atls', namespace, name, ...suffix);
  const spec = scope.parse(tlsSpec, input);
  if (!spec) {
    const { hosts, client } = asObject(input);
    const readable = asArray(hosts)
      .slice(0, LIMITS.hosts)
      .flatMap((one) => host.safeParse(one).data ?? []);
    const draft = { keyPairs: [], clients: client ? {} : undefined };
    emitCertificate(scope, idOf, readable, 'invalid', draft);
    if (readable.length === 0) scope.emit({ kind: 'certificate', id: idOf(), serverNames: [], ...draft });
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
  const clients = spec.client && {
    authority: readAuthority(scope.at('client', 'caSecret'), spec.client.caSecret),
    depth: spec.client.depth,
    exceptPaths: listOrNothing(spec.client.skip_mtls_uri_regex),
  };
  const secrets = [spec.secret, ...(spec.additionalSecrets ?? [])].map(
    (one) => `${one.namespace ?? namespace}/${one.name}`,
  );
  const identity = [...secrets, ...(spec.client ? [namespace, JSON.stringify(spec.client)] : [])].join(' ');
  emitCertificate(scope.at('hosts'), idOf, spec.hosts, identity, { keyPairs: [pair, ...more], clients });
}
