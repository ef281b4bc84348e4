import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, createSecureContext } from 'node:tls';

export interface TlsSettings {
  ca?: string;
  cert?: string;
  key?: string;
  /** What the server's certificate must name, if not the host of its URL. */
  serverName?: string;
  insecure?: boolean;
}

/** Options for `tls.connect` that accept the servers that a Go client would. */
export function tlsOptions({ ca, cert, key, serverName, insecure }: TlsSettings): ConnectionOptions {
  return {
    // Made once, or each connection would parse the certificates again. OpenSSL would otherwise insist on a root.
    secureContext: createSecureContext({ ca, cert, key, allowPartialTrustChain: Boolean(ca) }),
    rejectUnauthorized: !insecure,
    ...(serverName && {
      // An address can be verified, but not sent as a name.
      servername: isIP(serverName) ? undefined : serverName,
      checkServerIdentity: (_, certificate) => checkServerIdentity(serverName, certificate),
    }),
  };
}
