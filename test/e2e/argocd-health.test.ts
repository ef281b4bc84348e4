import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { parse } from 'yaml';
import { KINDS } from '../../src/api/kinds.ts';
import { CONDITIONS } from '../../src/status/conditions.ts';
import { run } from '../cluster/run.ts';
import { CHART } from './support/chart.ts';

const LUA = ['/usr/local/openresty/luajit/bin/luajit', 'lua5.1', 'lua'].find((one) => !spawnSync(one, ['-v']).error);
const patch = parse(readFileSync(join(CHART, 'files/argocd-cm.yaml'), 'utf8'));
const checks = parse(patch.data['resource.customizations']);

beforeEach(({ skip }) => skip(!LUA, 'needs lua5.1 or the LuaJIT of APISIX'));

function toLua(value: any): string {
  if (Array.isArray(value)) return `{${value.map(toLua)}}`;
  if (typeof value !== 'object') return JSON.stringify(value) ?? 'nil';
  return `{${Object.entries(value).map(([key, item]) => `["${key}"]=${toLua(item)}`)}}`;
}

async function health(generation: number, status?: object, kind = 'ApisixRoute'): Promise<string> {
  const name = `${KINDS[kind].group}/${kind}`;
  const pattern = Object.keys(checks).find((one) => new RegExp(`^${one.replace('*', '.*')}$`).test(name));
  const script = checks[pattern]['health.lua'];
  // Argo CD withholds most of Lua's libraries from a check.
  const input = `local check = function(obj, string, os, io, math, table)\n${script}\nend
    local result = check(${toLua({ kind, metadata: { generation }, status })})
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

const said = (type: string, status: string, reason = type) => ({
  conditions: [{ type, status, reason, message: 'why', observedGeneration: 1 }],
});
const programmed = said('Programmed', 'True');

test.each([
  ['Gateway', 1, { ...programmed, listeners: [said('Conflicted', 'False')] }, /^Healthy/],
  ['Gateway', 2, programmed, /^Progressing: Waiting/],
  ['Gateway', 1, said('Programmed', 'False', 'AddressNotAssigned'), /^Progressing: why/],
  ['Gateway', 1, said('Accepted', 'False', 'InvalidParameters'), /^Degraded: why/],
  ['Gateway', 1, { ...programmed, listeners: [said('ResolvedRefs', 'False')] }, /^Degraded: why/],
  ['HTTPRoute', 1, undefined, /^Progressing: Waiting/],
  ['HTTPRoute', 1, { parents: [said('Accepted', 'True')] }, /^Healthy/],
  ['HTTPRoute', 1, { parents: [said('Accepted', 'True'), said('PartiallyInvalid', 'True')] }, /^Degraded: why/],
  ['BackendTLSPolicy', 1, undefined, /^Healthy/],
  ['L4RoutePolicy', 1, undefined, /^Healthy/],
  ['HTTPRoutePolicy', 1, { ancestors: [said('Accepted', 'False')] }, /^Degraded: why/],
  ['Consumer', 1, statusFor('InvalidSpec'), /^Degraded: the cure/],
  ['ReferenceGrant', 1, undefined, /^Healthy/],
  ['ApisixGatewayParameters', 1, undefined, /^Healthy/],
])('the health of a %s of generation %i with %j', async (kind, generation, status, wanted) => {
  expect(await health(generation, status, kind)).toMatch(wanted);
});
