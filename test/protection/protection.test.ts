import assert from 'node:assert/strict';
import { describe, expect, test } from 'vitest';
import { GATEWAY_MODES } from '../cluster/gateway.ts';
import { startStandIn } from '../cluster/stand-in/server.ts';
import { generateGateway } from './gateway-api/generate.ts';
import { NAMED_GATEWAY } from './gateway-api/named.ts';
import { generate } from './generate.ts';
import { Violation } from './judge.ts';
import { NAMED } from './named.ts';
import { gatewayOptions, Run } from './play.ts';
import { InProcess } from './product.ts';
import type { Scenario } from './scenario.ts';
import { shrink } from './shrink.ts';

function setting(name: string, usual: number): number {
  const text = process.env[name] ?? String(usual);
  assert(/^\d{1,9}$/.test(text), `${name} is "${text}": it must be a whole number`);
  return Number(text);
}

const SEED = setting('SEED', 1);
const RUNS = setting('RUNS', 36);
const SHRINK_SECONDS = setting('SHRINK_SECONDS', 20);
// A run mostly waits for timers.
const SIDE_BY_SIDE = 12;

type Generate = (seed: number) => Scenario<any>;

async function play(scenario: Scenario<any>): Promise<Run['counts']> {
  const gateway = await startStandIn(gatewayOptions(scenario));
  const run = new Run(new InProcess(scenario), gateway);
  await run.play(scenario).finally(() => gateway.close());
  return run.counts;
}

async function explain(draw: Generate, seed: number, failure: Error): Promise<string> {
  const failures = new Map<Scenario, Error>();
  const failsAlike = async (scenario: Scenario<any>) => {
    const error = await play(scenario).catch((error) => error);
    failures.set(scenario, error);
    return failure instanceof Violation ? error.kind === failure.kind : error instanceof Error;
  };
  const small = await shrink(draw(seed), failsAlike, SHRINK_SECONDS * 1000);
  return `SEED=${seed} RUNS=1: ${(failures.get(small) ?? failure).message}\nREPLAY='${JSON.stringify(small)}'`;
}

if (process.env.REPLAY) {
  test('the scenario in REPLAY', () => play(JSON.parse(process.env.REPLAY ?? '')));
} else {
  describe.for(GATEWAY_MODES)('in %s mode', (mode) => {
    for (const [name, scenario] of Object.entries(NAMED))
      if (mode !== 'etcd' || !scenario.steps.some((step) => typeof step === 'object' && 'capacity' in step))
        test.concurrent(name, () => play({ mode, ...scenario }));
  });

  describe('with Gateway API', () => {
    for (const [name, scenario] of Object.entries(NAMED_GATEWAY)) test.concurrent(name, () => play(scenario));
  });

  test.each<[string, Generate, number]>([
    ['Apisix resources and Ingress', generate, RUNS],
    ['Gateway API', generateGateway, setting('RUNS', 18)],
  ])(
    '%s: no write opens a protected request, none is open at rest, and good manifests are served',
    async (_, draw, length) => {
      const seeds = Array.from({ length }, (_, n) => SEED + n);
      const failures = new Map<number, Error>();
      const lane = async () => {
        for (let seed = seeds.shift(); seed !== undefined; seed = seeds.shift()) {
          try {
            const { writes, goodRests } = await play(draw(seed));
            // Each begins and ends with good manifests.
            assert(writes > 1 && goodRests > 1, 'too little was judged');
          } catch (error) {
            failures.set(seed, error as Error);
          }
        }
      };
      await Promise.all(Array.from({ length: SIDE_BY_SIDE }, lane));
      const sorted = [...failures].sort(([a], [b]) => a - b);
      const lines = sorted.map(([seed, { message }]) => `SEED=${seed}: ${message}`);
      const small = sorted[0] && (await explain(draw, ...sorted[0]));
      expect(failures.size, `${small}\n\nAll that failed:\n${lines.join('\n')}\n`).toBe(0);
    },
    (RUNS * 10 + SHRINK_SECONDS + 60) * 1000,
  );
}
