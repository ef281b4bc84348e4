import { expect, test } from 'vitest';
import { ConfigError, Limiter } from './index.ts';

const api = (fields = {}) => [{ name: 'api', keys: ['sk-secret'], models: [{ name: 'x' }], ...fields }];
const limited = (limits) => api({ models: [{ name: 'x', limits }] });
const pair = { api: 'api', key: 'sk-secret', model: 'x' };

async function expectError(action: () => unknown, message: string) {
  const error = await (async () => action())().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain('sk-');
}

test.each<[string, any, any?]>([
  ['apis: Invalid input: expected array', undefined],
  ['apis[1]: repeats item 0', [...api(), ...api()]],
  ['apis[0].keys: Too small', api({ keys: [] })],
  ['apis[0].keys[0]: Invalid input: expected string', api({ keys: [undefined] })],
  ['apis[0].keys[1]: repeats item 0', api({ keys: ['sk-secret', 'sk-secret'] })],
  ['apis[0]: Unrecognized key: "model"', api({ model: 'x' })],
  ['apis[0].models[0].limits.minutes: is not a window; use one of minute, hour', limited({ minutes: 1 })],
  ['apis[0].models[0].limits.day: Too small', limited({ day: -1 })],
  ['apis[0].models[0].limits.day: Invalid input: expected int', limited({ day: 1.5 })],
  ['options.keyStrategy: Invalid option: expected one of "ordered"', api(), { keyStrategy: 'ascending' }],
  ['options.customWindows.shift: Too small', api(), { customWindows: { shift: 0 } }],
  ['options.customWindows.day: is built in', api(), { customWindows: { day: 5 } }],
  ['options.redis: must be an ioredis client, or a URL', api(), { redis: { port: 1 } }],
  ['options.redis: must be an ioredis client, or a URL', api(), { redis: '' }],
])('the constructor says "%s"', (message, apis, options) => expectError(() => new Limiter(apis, options), message));

test.each<[string, (limiter: any) => unknown]>([
  ['api: must be one of ["api"]', (limiter) => limiter.acquire('other')],
  ['size: Too small', (limiter) => limiter.acquireBatch('api', 0)],
  ['durationSeconds: Invalid input', (limiter) => limiter.freeze(pair, Number.NaN)],
  ['pair.key: is not one of the keys', (limiter) => limiter.freeze({ ...pair, key: 'sk-other' }, 1)],
  ['pair.model: is not one of the models', (limiter) => limiter.usage({ ...pair, model: 'y' })],
  ['model: is not one of the models', (limiter) => limiter.updateLimits('api', 'y', {})],
  ['changes.week: is not a window', (limiter) => limiter.updateLimits('api', 'x', { week: 1 })],
  ['modelStrategy: Invalid option', (limiter) => limiter.setModelStrategy('fastest')],
])('a call says "%s"', (message, call) => expectError(() => call(new Limiter(api())), message));

test("leaves the caller's configuration alone", () => {
  const apis = limited({ day: 1 });
  new Limiter(apis).updateLimits('api', 'x', { day: 2 });
  expect(apis).toEqual(limited({ day: 1 }));
});
