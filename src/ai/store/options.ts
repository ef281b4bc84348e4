/** The part of an ioredis client, `Redis` or `Cluster`, that is used. */
export interface RedisClient {
  eval(script: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
  evalsha(sha: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
}

export interface StoreOptions {
  /** The URL of a Redis, a cluster or sentinels; or a client, which stays yours to close. Default: count in memory. */
  redis?: string | RedisClient;
  /** What the names of all keys in Redis start with. Default: `apisix-ai`. */
  redisPrefix?: string;
  /** While Redis is down: `refuse` (the default) throws `RedisUnavailableError`; `local` counts in this process. */
  onRedisDown?: 'refuse' | 'local';
  /** Told of every call that Redis failed, under either setting. */
  onRedisError?: (error: RedisUnavailableError) => void;
}

export class RedisUnavailableError extends Error {
  override readonly name = 'RedisUnavailableError';
}
