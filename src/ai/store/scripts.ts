import { createHash } from 'node:crypto';
import { RETENTION_MS } from './store.ts';

export interface Script {
  readonly source: string;
  readonly sha: string;
}

/*
 * The stored format, which replicas of different releases share:
 *   <id>        a hash: `<unit>:<ms>` is a window's count and `<unit>:<ms>:end` its end; `frozen` is the end of a
 *               freeze; `granted`, `borrowed` and `limitReached` are totals.
 *   <id>:slots  a sorted set of slots, scored by when they lapse.
 *   <note>      a string that expires.
 * Times are Unix milliseconds by Redis's clock, so the replicas' clocks do not matter.
 * A window arrives as [field, length, limit, unit].
 */
const PRELUDE = `
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function load(key, windowsJson)
  local stored = redis.call('HGETALL', key)
  local counter = {key = key, isNew = #stored == 0, windows = cjson.decode(windowsJson)}
  for i = 1, #stored, 2 do counter[stored[i]] = stored[i + 1] end
  for i, sent in ipairs(counter.windows) do
    local resetMs = (counter[sent[1] .. ':end'] or 0) - now
    local isOpen = resetMs > 0
    counter.windows[i] = {
      field = sent[1], limit = sent[3], unit = sent[4], isOpen = isOpen,
      used = isOpen and tonumber(counter[sent[1]]) or 0, resetMs = isOpen and resetMs or sent[2]
    }
  end
  return counter
end

local function keep(key, ms)
  if redis.call('PTTL', key) < ms + ${RETENTION_MS} then redis.call('PEXPIRE', key, ms + ${RETENTION_MS}) end
end

local function add(counter, window, amount)
  if not window.isOpen then
    redis.call('HSET', counter.key, window.field, 0, window.field .. ':end', now + window.resetMs)
    keep(counter.key, window.resetMs)
    window.isOpen = true
  end
  window.used = redis.call('HINCRBY', counter.key, window.field, amount)
  return window.used
end

local function waitMs(counter, borrow)
  local wait, longerWait = 0, math.huge
  for i = #counter.windows, 1, -1 do
    local window = counter.windows[i]
    local ownWait = window.used >= window.limit and window.resetMs or 0
    wait = math.max(wait, borrow and window.limit > 0 and math.min(ownWait, longerWait) or ownWait)
    longerWait = ownWait
  end
  return wait
end

local function readings(counter)
  local all = {}
  for i, window in ipairs(counter.windows) do all[i] = {window.used, window.resetMs} end
  return all
end

local function hold(key, slot, leaseMs)
  redis.call('ZADD', key, now + leaseMs, slot)
  if redis.call('PTTL', key) < tonumber(leaseMs) then redis.call('PEXPIRE', key, leaseMs) end
end
`;

function script(body: string): Script {
  const source = PRELUDE + body;
  return { source, sha: createHash('sha1').update(source).digest('hex') };
}

/**
 * A Redis that hangs still runs what it was sent once it wakes, long after those requests were refused. So the last
 * argument is a deadline, past which the body is skipped. The reply is the time, then the body's reply if it ran.
 */
function scriptWithDeadline(body: string): Script {
  return script(`
if now > tonumber(table.remove(ARGV)) then return {now} end
local function run() ${body} end
return {now, run()}
`);
}

/** KEYS: the counters. ARGV: the windows of each, the orders, whether to borrow. */
export const TAKE = scriptWithDeadline(`
local counters, taken = {}, {}

local function total(counter, field)
  redis.call('HINCRBY', counter.key, field, '1')
  if counter.isNew then keep(counter.key, 0) end
end

local function takeFirst(order, borrow)
  local soonest = 0
  for _, index in ipairs(order) do
    local counter = counters[index] or load(KEYS[index + 1], ARGV[index + 1])
    counters[index] = counter
    local fullMs = waitMs(counter, borrow)
    local wait = math.max(fullMs, (counter.frozen or 0) - now)
    if wait == 0 then
      local result = {index, borrow and 1 or 0}
      for i, window in ipairs(counter.windows) do result[i + 2] = add(counter, window, '1') end
      total(counter, 'granted')
      if borrow then total(counter, 'borrowed') end
      return result
    end
    if fullMs > 0 and not borrow then total(counter, 'limitReached') end
    if soonest == 0 or wait < soonest then soonest = wait end
  end
  return nil, soonest
end

for i, order in ipairs(cjson.decode(ARGV[#KEYS + 1])) do
  local result, wait = takeFirst(order, false)
  if not result and ARGV[#KEYS + 2] == '1' then result, wait = takeFirst(order, true) end
  if not result then return {wait, unpack(taken)} end
  taken[i] = result
end
return {0, unpack(taken)}
`);

/** KEYS: the counter. ARGV: the length of the freeze. */
export const FREEZE = script(`
local ms = tonumber(ARGV[1])
if ms == 0 then return redis.call('HDEL', KEYS[1], 'frozen') end
redis.call('HSET', KEYS[1], 'frozen', math.max(now + ms, redis.call('HGET', KEYS[1], 'frozen') or 0))
keep(KEYS[1], ms)
`);

/** KEYS: the counter. ARGV: its windows. */
export const READ = script(`
local counter = load(KEYS[1], ARGV[1])
local function number(field) return tonumber(counter[field] or 0) end
return {
  readings(counter), math.max(0, number('frozen') - now), number('granted'), number('borrowed'), number('limitReached')
}
`);

/** KEYS: the counter, its slots. ARGV: its windows, whether to count and, if a slot is needed, its id, limit and lease. */
export const ADMIT = scriptWithDeadline(`
local counter, slot, inUse = load(KEYS[1], ARGV[1]), ARGV[3], 0
if slot then
  redis.call('ZREMRANGEBYSCORE', KEYS[2], '-inf', now)
  inUse = redis.call('ZCARD', KEYS[2])
end
if waitMs(counter, false) > 0 or (slot and inUse >= tonumber(ARGV[4])) then return {0, readings(counter), inUse} end
if ARGV[2] == 'peek' then return {1, readings(counter), inUse} end
if slot then hold(KEYS[2], slot, ARGV[5]) end
for _, window in ipairs(counter.windows) do add(counter, window, window.unit == 'requests' and '1' or '0') end
return {1, readings(counter), slot and inUse + 1 or 0}
`);

/** KEYS: the counter. ARGV: its windows. */
export const REFUND = script(`
local counter = load(KEYS[1], ARGV[1])
for _, window in ipairs(counter.windows) do
  if window.unit == 'requests' and window.used > 0 then add(counter, window, '-1') end
end
`);

/** KEYS: the slots. ARGV: the slot's id and lease. */
export const RENEW = script('hold(KEYS[1], ARGV[1], ARGV[2])');

/** KEYS: the counter, its slots. ARGV: its windows, the tokens and, if one was held, the slot's id. */
export const SETTLE = script(`
if ARGV[3] then redis.call('ZREM', KEYS[2], ARGV[3]) end
local counter = load(KEYS[1], ARGV[1])
for _, window in ipairs(counter.windows) do
  if window.unit == 'tokens' then add(counter, window, ARGV[2]) end
end
return readings(counter)
`);

/** KEYS: the notes. ARGV: their text, and how long to keep them. */
export const REMEMBER = script(`
for _, key in ipairs(KEYS) do redis.call('SET', key, ARGV[1], 'PX', ARGV[2], 'NX') end
`);

/** KEYS: the notes. */
export const RECALL = script(`
local texts = {}
for i, key in ipairs(KEYS) do texts[i] = redis.call('GET', key) or '' end
return texts
`);
