import * as z from 'zod';
import { host, ingressClassName, listOf, pattern, secretReference } from './fields.ts';
import { LIMITS } from './limits.ts';

export const tlsSpec = z.strictObject({
  ingressClassName,
  hosts: listOf(host, LIMITS.hosts, 1).describe(
    'Server names. A wildcard covers one label; "*" makes this the default certificate.',
  ),
  secret: secretReference.describe('The certificate and key: tls.crt and tls.key, or cert and key.'),
  additionalSecrets: listOf(secretReference, 8)
    .optional()
    .describe('More certificates for the same hosts, such as an ECDSA one beside an RSA one.'),
  client: z
    .strictObject({
      caSecret: secretReference.describe('The CA of client certificates: ca.crt, tls.crt or cert.'),
      depth: z.int().min(0).optional().describe('Longest chain allowed. Default 1.'),
      skip_mtls_uri_regex: listOf(pattern, LIMITS.pathsPerRule)
        .optional()
        .describe('Paths that need no client certificate.'),
    })
    .optional()
    .describe('Requires clients to show a certificate.'),
});
