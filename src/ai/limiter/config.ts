import * as z from 'zod';
import { toDotPath } from 'zod/v4/core';
import type { RedisClient } from '../store/options.ts';
import { parseRedisUrl, REDIS_URL_FORMS } from '../store/redis-url.ts';
import { ConfigError } from './types.ts';
import { WINDOW_SECONDS } from './windows.ts';

const TEN_YEARS_IN_SECONDS = 10 * 365 * 86_400;

const name = z.string().min(1);
const count = z.int().min(0);

export const strategy = z.enum(['ordered', 'round-robin', 'random']);
export const seconds = z.number().min(0.001).max(TEN_YEARS_IN_SECONDS);
export const batchSize = z.int().min(1).max(1000);

function isRedis(value: unknown): boolean {
  if (typeof value === 'string') return parseRedisUrl(value) !== undefined;
  const client = value as Partial<RedisClient> | null;
  return typeof client?.eval === 'function' && typeof client.evalsha === 'function';
}

export const optionsSchema = z.strictObject({
  redis: z.custom(isRedis, `must be an ioredis client, or ${REDIS_URL_FORMS}`).optional(),
  redisPrefix: z
    .string()
    .regex(/^[^{}]+$/, 'must not be empty or hold braces')
    .optional(),
  onRedisDown: z.enum(['refuse', 'local']).optional(),
  onRedisError: z.custom((value) => typeof value === 'function', 'must be a function').optional(),
  customWindows: z
    .record(name, seconds)
    .superRefine((windows, context) => {
      for (const builtIn of Object.keys(WINDOW_SECONDS).filter((window) => window in windows)) {
        context.addIssue({ code: 'custom', path: [builtIn], message: 'is built in; choose another name' });
      }
    })
    .optional(),
  keyStrategy: strategy.optional(),
  modelStrategy: strategy.optional(),
});

function distinct<Item>(item: z.ZodType<Item>, identity: (item: Item) => string): z.ZodType<Item[]> {
  return z
    .array(item)
    .min(1)
    .superRefine((items, context) => {
      const identities = items.map(identity);
      identities.forEach((id, index) => {
        const first = identities.indexOf(id);
        if (first < index) context.addIssue({ code: 'custom', path: [index], message: `repeats item ${first}` });
      });
    });
}

function byWindow(windows: string[], value: z.ZodType): z.ZodType {
  return z.record(z.string(), value).superRefine((limits, context) => {
    for (const unknown of Object.keys(limits).filter((window) => !windows.includes(window))) {
      const message = `is not a window; use one of ${windows.join(', ')}, or add it to customWindows`;
      context.addIssue({ code: 'custom', path: [unknown], message });
    }
  });
}

export function limitChanges(windows: string[]): z.ZodType {
  return byWindow(windows, count.nullable());
}

export function apisSchema(windows: string[]): z.ZodType {
  const model = z.strictObject({ name, limits: byWindow(windows, count).optional() });
  const api = z.strictObject({ name, keys: distinct(name, String), models: distinct(model, (item) => item.name) });
  return distinct(api, (item) => item.name);
}

/** Throws a ConfigError with every problem in `value`, each under its path from `field`. */
export function check(field: string, schema: z.ZodType, value: unknown): void {
  const issues = schema.safeParse(value).error?.issues;
  if (!issues) return;
  throw new ConfigError(issues.map(({ path, message }) => `${toDotPath([field, ...path])}: ${message}`).join('; '));
}
