import type { Body } from '../apisix/objects.ts';
import { type Certificate, nameOnPort } from '../model/certificate.ts';

export function renderCertificate({
  serverNames: names,
  keyPairs: [first, ...more],
  clients,
  listener,
}: Certificate): Body {
  const serverNames = listener ? names.map((name) => nameOnPort(name, listener.port)) : names;
  return {
    // APISIX lets "*" match any name only as a lone `sni`.
    ...(serverNames[0] === '*' ? { sni: '*' } : { snis: serverNames.length > 0 ? serverNames : undefined }),
    cert: first?.cert,
    key: first?.key,
    certs: more.length > 0 ? more.map((pair) => pair?.cert) : undefined,
    keys: more.length > 0 ? more.map((pair) => pair?.key) : undefined,
    client: clients && { ca: clients.authority, depth: clients.depth, skip_mtls_uri_regex: clients.exceptPaths },
    // Stock APISIX refuses this field. It would give the certificate to anyone who asks for its name, on any port.
    listener: listener?.id,
  };
}
