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
