import { Cluster, Redis } from 'ioredis';
import { backoffMs } from '../../lib/backoff.ts';
import { parseRedisUrl, REDIS_URL_FORMS } from './redis-url.ts';

const retryStrategy = (failures: number): number => backoffMs(failures, 50, 1000);

const NODE_OPTIONS = {
  maxRetriesPerRequest: 0,
  // A script whose answer was lost may have run; sent again, it would count twice.
  autoResendUnfulfilledCommands: false,
  // Only for what `Connection` does not time: a handshake, or one node of a cluster. This timer takes a delay in this
  // process for Redis's, and so it is long.
  socketTimeout: 15_000,
};

const PRIMARY_OPTIONS = {
  ...NODE_OPTIONS,
  enableOfflineQueue: false,
  retryStrategy,
  // After a failover, the old primary answers but takes no writes.
  reconnectOnError: (error: Error) => error.message.includes('READONLY'),
};

/** A client that reconnects without end, and sends no command a second time. */
export function clientFor(url: string): Redis | Cluster {
  const address = parseRedisUrl(url);
  if (!address) throw new Error(`The address of Redis must be ${REDIS_URL_FORMS}`);
  const { nodes, tls, login, db, parameters } = address;
  switch (address.topology) {
    case 'single':
      return new Redis(url, { ...PRIMARY_OPTIONS, tls });
    case 'cluster':
      return new Cluster(nodes, {
        redisOptions: { ...NODE_OPTIONS, ...login, tls },
        clusterRetryStrategy: retryStrategy,
        // Left to the socket, so that one name that does not resolve stops no other node.
        dnsLookup: (host, found) => found(null, host),
        retryDelayOnFailover: 0,
        retryDelayOnClusterDown: 0,
      });
    case 'sentinel':
      return new Redis({
        ...PRIMARY_OPTIONS,
        ...login,
        db,
        tls,
        name: parameters.get('master') ?? '',
        sentinels: nodes,
        sentinelUsername: parameters.get('sentinelUsername') ?? undefined,
        sentinelPassword: parameters.get('sentinelPassword') ?? undefined,
        sentinelTLS: tls,
        enableTLSForSentinelMode: tls !== undefined,
        sentinelRetryStrategy: retryStrategy,
        sentinelCommandTimeout: 2000,
        failoverDetector: true,
      });
  }
}
