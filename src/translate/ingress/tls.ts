import type { IngressSpec } from '../../api/ingress.ts';
import { unique } from '../../lib/json.ts';
import { labelledId } from '../../model/names.ts';
import { emitCertificate, readKeyPair } from '../shared/certificates.ts';
import type { Scope } from '../shared/scope.ts';

/** One certificate for each Secret. None of them holds up the Ingress's routes. */
export function translateIngressTls(scope: Scope, entries: IngressSpec['tls'] = []): void {
  const { namespace, name } = scope.metadata;
  const bySecret = new Map<string, { index: number; hosts: string[]; fromCertificate: boolean }>();
  for (const [index, { secretName, hosts = [] }] of entries.entries()) {
    if (!secretName) {
      scope.at(index).warn('has no secretName, so another resource must supply the certificate of its hosts');
      continue;
    }
    const use = bySecret.get(secretName) ?? { index, hosts: [], fromCertificate: false };
    use.hosts.push(...hosts);
    use.fromCertificate ||= hosts.length === 0;
    bySecret.set(secretName, use);
  }

  for (const [secretName, { index, hosts, fromCertificate }] of bySecret) {
    const unit = scope.unitAt(index);
    const idOf = (...suffix: string[]): string =>
      labelledId(scope.options, 'ing', namespace, name, secretName, ...suffix);
    const pair = readKeyPair(unit.at('secretName'), { name: secretName });
    const names = unique([...hosts, ...(fromCertificate ? (pair?.names ?? []) : [])]);
    if (names.length > 0) {
      emitCertificate(unit.at('hosts'), idOf, names, `${namespace}/${secretName}`, { keyPairs: [pair] });
    } else {
      if (pair) unit.at('hosts').fail('InvalidSpec', 'is required, as the certificate has no DNS names');
      unit.emit({ kind: 'certificate', id: idOf(), serverNames: [], keyPairs: [] });
    }
  }
}
