import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { run } from './run.ts';
import { makeScratch } from './scratch.ts';

/** PEM text, and the same in files for programs that want paths. */
export interface Certificate {
  cert: string;
  key: string;
  certFile: string;
  keyFile: string;
}

export interface CertificateOptions {
  keyType?: 'ecdsa' | 'rsa';
  /** The signer; without one the certificate signs itself. */
  ca?: Certificate;
  days?: number;
}

/** A certificate for servers and clients alike. Its first name is also its common name. */
export function makeCertificate(names: string[], options: CertificateOptions = {}): Promise<Certificate> {
  const typeOf = (name: string): string => (isIP(name) ? 'IP' : name.includes('://') ? 'URI' : 'DNS');
  const alternatives = names.map((name) => `${typeOf(name)}:${name}`).join(',');
  const extensions = ['basicConstraints=CA:FALSE', 'extendedKeyUsage=serverAuth,clientAuth'];
  return issue(names[0] ?? '', [...extensions, `subjectAltName=${alternatives}`], options);
}

export function makeCa(name = 'Test CA', options: CertificateOptions = {}): Promise<Certificate> {
  return issue(name, ['basicConstraints=critical,CA:TRUE', 'keyUsage=keyCertSign,cRLSign'], options);
}

async function issue(
  commonName: string,
  extensions: string[],
  { keyType = 'ecdsa', ca, days = 30 }: CertificateOptions,
): Promise<Certificate> {
  const folder = makeScratch('certificate');
  const [certFile, keyFile] = [join(folder, 'tls.crt'), join(folder, 'tls.key')];
  await run('openssl', [
    ...['req', '-x509', '-config', '/dev/null', '-noenc', '-subj', `/CN=${commonName}`, '-days', String(days)],
    ...(keyType === 'rsa' ? ['-newkey', 'rsa:2048'] : ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256']),
    ...(ca ? ['-CA', ca.certFile, '-CAkey', ca.keyFile] : []),
    ...extensions.flatMap((extension) => ['-addext', extension]),
    ...['-out', certFile, '-keyout', keyFile],
  ]);
  return { cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8'), certFile, keyFile };
}
