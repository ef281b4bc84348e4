export interface Certificate {
  /** `*` is every name, and stands alone. */
  serverNames: string[];
  /** At most one for each type of key. In a draft, one that cannot be read is undefined. */
  keyPairs: ({ cert: string; key: string } | undefined)[];
  /** Clients must show a certificate, but for the paths that match a pattern of `exceptPaths`. */
  clients?: { authority?: string; depth?: number; exceptPaths?: string[] };
  /**
   * It serves one port alone, where a wildcard covers any depth. A request gets 421 if its host belongs to a
   * certificate with another `id` there.
   */
  listener?: { id: string; port: number };
}

// The names by which the module finds the certificates of a port; see gateway/apisix_operator/tls/names.lua.

export const nameOnPort = (name: string, port: number): string => `${name.replace('*', '_')}.${port}.port.invalid`;

/** The name that clients ask for. */
export function nameBehind(stored: string): string {
  return /^(.+)\.\d+\.port\.invalid$/.exec(stored)?.[1]?.replace(/^_(?=\.|$)/, '*') ?? stored;
}
