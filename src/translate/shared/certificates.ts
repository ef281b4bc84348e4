import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { SecretReference } from '../../api/fields.ts';
import type { Secret } from '../../api/objects.ts';
import { unique } from '../../lib/json.ts';
import type { Certificate } from '../../model/certificate.ts';
import { plainHost } from '../../model/match.ts';
import { lacksKey, readSecret } from './references.ts';
import type { Scope } from './scope.ts';

export interface KeyPair {
  cert: string;
  key: string;
  /** TLS holds one certificate for each type of key. */
  keyType?: string;
  /** The DNS names of the leaf. */
  names: string[];
  /** Milliseconds since the epoch. */
  expires: number;
}

// APISIX's own bound.
export const LONGEST_PEM = 65536;

/** PEM blocks without the text around them, which APISIX mistakes for ciphertext. */
function pemBlocks(text: string, label: string): string[] {
  const block = new RegExp(`-----BEGIN ${label}-----[A-Za-z0-9+/=\\s]+-----END ${label}-----`, 'g');
  return (text.match(block) ?? []).map((found) => `${found.replaceAll('\r', '')}\n`);
}

function parsePair(certText: string, keyText: string): KeyPair | string {
  const chain = pemBlocks(certText, 'CERTIFICATE');
  const [key] = pemBlocks(keyText, '(?:RSA |EC )?PRIVATE KEY');
  const cert = chain.join('');
  if (!key) return 'has no unencrypted PEM private key';
  if (Math.max(cert.length, key.length) > LONGEST_PEM)
    return `has a certificate chain or key of over ${LONGEST_PEM} bytes`;
  try {
    const [leaf] = chain.map((block) => new X509Certificate(block));
    if (!leaf) return 'has no PEM certificate';
    if (!leaf.checkPrivateKey(createPrivateKey(key))) return 'has a key that does not match its certificate';
    const names = (leaf.subjectAltName ?? '').split(', ').flatMap((name) => /^DNS:([\w*.-]+)$/.exec(name)?.[1] ?? []);
    const keyType = leaf.publicKey.asymmetricKeyType?.toUpperCase();
    return { cert, key, keyType, names, expires: Date.parse(leaf.validTo) };
  } catch {
    return 'has a certificate or key that cannot be parsed';
  }
}

/** The certificates in a text, or what is wrong with it. */
export function parseAuthorities(text: string, longest = LONGEST_PEM): string[] | string {
  const blocks = unique(pemBlocks(text, 'CERTIFICATE'));
  if (blocks.join('').length > longest) return `has over ${longest} bytes of CAs`;
  try {
    if (blocks.map((block) => new X509Certificate(block)).length > 0) return blocks;
  } catch {
    // Reported below, without OpenSSL's words, which may quote a Secret.
  }
  return 'has no valid PEM certificate';
}

// Checking a key costs about a millisecond, and a Secret is read again whenever anything of its reader changes.
const parsed = new WeakMap<Secret, KeyPair | string>();

function invalid(scope: Scope, { metadata }: Secret, fault: string): undefined {
  return scope.fail('InvalidSecret', `Secret ${metadata.namespace}/${metadata.name} ${fault}; replace its content`);
}

export function readKeyPair(scope: Scope, reference: SecretReference): KeyPair | undefined {
  const secret = readSecret(scope, reference.name, reference.namespace);
  if (!secret) return undefined;
  const [certKey, keyKey] = 'cert' in secret.data ? ['cert', 'key'] : ['tls.crt', 'tls.key'];
  const [cert, key] = [secret.data[certKey], secret.data[keyKey]];
  if (!cert || !key) return lacksKey(scope, secret, cert ? keyKey : certKey);
  const pair = parsed.get(secret) ?? parsePair(cert, key);
  parsed.set(secret, pair);
  if (typeof pair === 'string') return invalid(scope, secret, pair);
  scope.result.expires = Math.min(scope.result.expires ?? Number.POSITIVE_INFINITY, pair.expires);
  return scope.spend(pair.cert.length + pair.key.length) ? pair : undefined;
}

/** Trusts `ca.crt` beside the certificate: in a Secret from cert-manager, the latter may be only a leaf. */
export function readAuthority(scope: Scope, reference: SecretReference): string | undefined {
  const secret = readSecret(scope, reference.name, reference.namespace);
  if (!secret) return undefined;
  const text = `${secret.data.cert ?? secret.data['tls.crt'] ?? ''}\n${secret.data['ca.crt'] ?? ''}`;
  if (!text.trim()) return lacksKey(scope, secret, 'ca.crt');
  const blocks = parseAuthorities(text);
  return typeof blocks === 'string' ? invalid(scope, secret, blocks) : blocks.join('');
}

/**
 * Serves a certificate for the hosts that no older resource holds. `identity` says which certificate it is: resources that
 * name the same one share a host in peace.
 */
export function emitCertificate(
  scope: Scope,
  idOf: (...suffix: string[]) => string,
  hosts: string[],
  identity: string,
  certificate: Omit<Certificate, 'serverNames'>,
): void {
  const won = unique(hosts.map(plainHost)).filter((sni) =>
    scope.claim(`sni ${sni}`, `the certificate for ${sni}`, identity),
  );
  const serverNames = won.filter((sni) => sni !== '*');
  if (serverNames.length > 0) scope.emit({ kind: 'certificate', id: idOf(), serverNames, ...certificate });
  if (won.includes('*')) scope.emit({ kind: 'certificate', id: idOf('default'), serverNames: ['*'], ...certificate });
}
