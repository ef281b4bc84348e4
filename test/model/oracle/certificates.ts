import { createPrivateKey, X509Certificate } from 'node:crypto';
import { failedIf, type Reading, type Unit } from './reading.ts';

// By "TLS" of docs/routing.md and docs/ingress.md.

/** Undefined if the Secret is missing, or its key is another certificate's. */
export function keyPair(reading: Reading, name: string): { cert: string } | undefined {
  const { 'tls.crt': cert, 'tls.key': key } = reading.secret(name) ?? {};
  return cert && key && new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)) ? { cert } : undefined;
}

export function certificateUnits(reading: Reading): Unit[] {
  const claims = reading.ours('ApisixTls', 'Ingress').flatMap((owner) => {
    const [entry] = owner.kind === 'Ingress' ? (owner.spec.tls ?? []) : [owner.spec];
    const secret = entry?.secretName ?? entry?.secret.name;
    return entry ? [{ owner, hosts: entry.hosts as string[], secret, ca: entry.client?.caSecret.name }] : [];
  });
  return claims.map((claim) => {
    const { owner, hosts, secret, ca } = claim;
    const holders = hosts.map((host) => claims.find((one) => one.hosts.includes(host)));
    const snis = hosts.filter((_, index) => holders[index] === claim);
    const pair = keyPair(reading, secret);
    const trusted = ca && reading.secret(ca)?.['tls.crt'];
    return {
      owner,
      type: 'ssls',
      key: owner.kind === 'ApisixTls' ? `ssls/apisix_atls_default_${owner.metadata.name}` : undefined,
      health: failedIf(!pair || (ca && !trusted)),
      flawed: holders.some((holder) => holder?.secret !== secret || holder?.ca !== ca),
      body: snis.length > 0 ? { snis, ...pair, client: ca && { ca: trusted?.trim() } } : undefined,
    };
  });
}
