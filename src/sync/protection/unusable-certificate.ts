import { createECDH, createPrivateKey } from 'node:crypto';
import type { Body } from '../../apisix/objects.ts';

// Its key was never kept, so nobody can prove that it is theirs, and it signs no other.
const CERTIFICATE = `-----BEGIN CERTIFICATE-----
MIIBMDCB1wIUQ0vEYq6rc3U/YGzlH/RhjOekrnMwCgYIKoZIzj0EAwIwGjEYMBYG
A1UEAwwPcmVmdXNlZC5pbnZhbGlkMCAXDTI2MTIyNDE5MTgzNloYDzIxMjYxMTMw
MTkxODM2WjAaMRgwFgYDVQQDDA9yZWZ1c2VkLmludmFsaWQwWTATBgcqhkjOPQIB
BggqhkjOPQMBBwNCAASRTJ8kXPPe98R5jkbkEAhIJ1w3KuqgoISwH0SMO39FiaVy
cs3Q9p6EIf4jGP+jE3cvfOB5GJtmWI+lqweAjtTUMAoGCCqGSM49BAMCA0gAMEUC
IQDF5vrkMPDpIdqPkU6wPkn/JLVd5sinboXvUZYVph0uWwIgG7gOnYo5/Y3WjXkD
u6W+TLUKbRFhhR8eeZ2Ayp/IXt4=
-----END CERTIFICATE-----
`;

/** APISIX wants some key. This one is the number 1, and does not belong to the certificate. */
function anyKey(): string {
  const secret = Buffer.alloc(32).fill(1, 31);
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(secret);
  const point = curve.getPublicKey();
  const [d, x, y] = [secret, point.subarray(1, 33), point.subarray(33)].map((bytes) => bytes.toString('base64url'));
  const key = createPrivateKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', d, x, y } });
  return key.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** Fails every handshake, and needs no Secret. It is the same each time, so a restart rewrites nothing. */
export function unusableCertificate(): Body {
  return { cert: CERTIFICATE, key: anyKey(), client: { ca: CERTIFICATE, depth: 0 } };
}
