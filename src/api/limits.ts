/** The most that one resource may hold. Far above real use; they keep one tenant from stalling the process. */
export const LIMITS = {
  values: 200_000,
  rules: 1000,
  pathsPerRule: 1000,
  hosts: 1000,
  hostPathPairs: 20_000,
  conditionsPerRule: 1000,
  /** Of remoteAddrs, of the set of a condition, and of externalNodes. */
  listEntries: 5000,
  /** APISIX's own bound on the entries of a traffic split. */
  backendsPerRule: 20,
  upstreams: 2000,
  /** Of subsets, and of portLevelSettings. */
  upstreamEntries: 200,
  plugins: 200,
  credentials: 100,
  pluginConfigBytes: 512 * 1024,
  pluginConfigDepth: 32,
  outputBytes: 8 * 1024 * 1024,
} as const;
