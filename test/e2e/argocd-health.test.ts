import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { parse } from 'yaml';
import { CONDITIONS } from '../../src/status/conditions.ts';
import { run } from '../cluster/run.ts';
import { CHART } from './support/chart.ts';

const LUA = ['/usr/local/openresty/luajit/bin/luajit', 'lua5.1', 'lua'].find((one) => !spawnSync(one, ['-v']).error);
const patch = parse(readFileSync(join(CHART, 'files/argocd-cm.yaml'), 'utf8'));
const script = parse(patch.data['resource.customizations'])['apisix.apache.org/Apisix*']['health.lua'];

beforeEach(({ skip }) => skip(!LUA, 'needs lua5.1 or the LuaJIT of APISIX'));

function toLua(value: any): string {
  if (Array.isArray(value)) return `{${value.map(toLua)}}`;
  if (typeof value !== 'object') return JSON.stringify(value) ?? 'nil';
  return `{${Object.entries(value).map(([key, item]) => `["${key}"]=${toLua(item)}`)}}`;
}

async function health(generation: number, status?: object): Promise<string> {
  // Argo CD withholds most of Lua's libraries from a check.
  const input = `local check = function(obj, string, os, io, math, table)\n${script}\nend
    local result = check(${toLua({ metadata: { generation }, status })})
    io.write(result.status, ": ", result.message)`;
  return (await run(LUA, ['-'], { input })).stdout;
}

/** What the operator writes of generation 1. */
function statusFor(reason?: string, legacy = false) {
  const resource = { kind: 'ApisixRoute' as const, metadata: { name: 'a', namespace: 'b', generation: 1 } };
  const fault = reason ? { reason, message: 'the cure' } : undefined;
  return CONDITIONS.next(
    resource,
    { fault, invalid: reason === 'InvalidSpec' },
    { installation: 'apisix', legacyConditions: legacy, now: new Date() },
  );
}

test.each([
  ['a resource that the gateway holds', 1, statusFor(), /^Healthy/],
  ["one with 1.8's condition too", 1, statusFor(undefined, true), /^Healthy/],
  [
    'one under CRDs that drop the generation',
    1,
    { conditions: [{ type: 'Ready', status: 'True', message: '' }] },
    /^Healthy/,
  ],
  ['a new one', 1, undefined, /^Progressing: Waiting/],
  ['an edit of a healthy one', 2, statusFor(), /^Progressing: Waiting/],
  ['an edit of a broken one', 2, statusFor('InvalidSpec'), /^Progressing: Waiting/],
  ['one that waits for the gateway', 1, statusFor('GatewayUnavailable'), /^Progressing: the cure/],
  ['an invalid one', 1, statusFor('InvalidSpec'), /^Degraded: the cure/],
  ['one without its backend', 1, statusFor('BackendNotFound'), /^Degraded: the cure/],
])('the health of %s', async (_, generation, status, wanted) => {
  expect(await health(generation, status)).toMatch(wanted);
});
