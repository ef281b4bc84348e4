import { MemoryStore } from './memory.ts';
import type { StoreOptions } from './options.ts';
import { RedisStore } from './redis.ts';
import type { Store } from './store.ts';

export function openStore({ redis, redisPrefix = 'apisix-ai', onRedisDown, onRedisError }: StoreOptions): Store {
  if (redis === undefined) return new MemoryStore();
  const shared = new RedisStore(redis, redisPrefix, onRedisError);
  return onRedisDown === 'local' ? withFallback(shared, new MemoryStore()) : shared;
}

/** A slot taken from one store and returned to the other is not leaked: its lease lapses. */
function withFallback(shared: Store, local: Store): Store {
  return {
    take: (...args) => shared.take(...args).catch(() => local.take(...args)),
    freeze: (...args) => shared.freeze(...args).catch(() => local.freeze(...args)),
    read: (...args) => shared.read(...args).catch(() => local.read(...args)),
    admit: (...args) => shared.admit(...args).catch(() => local.admit(...args)),
    peek: (...args) => shared.peek(...args).catch(() => local.peek(...args)),
    refund: (...args) => shared.refund(...args).catch(() => local.refund(...args)),
    renew: (...args) => shared.renew(...args).catch(() => local.renew(...args)),
    settle: (...args) => shared.settle(...args).catch(() => local.settle(...args)),
    remember: (...args) => shared.remember(...args).catch(() => local.remember(...args)),
    // A note made during an outage holds after it too.
    recall: async (ids) => {
      const own = await local.recall(ids);
      return (await shared.recall(ids).catch(() => own)).map((note, at) => note ?? own[at]);
    },
    close: () => shared.close(),
  };
}
