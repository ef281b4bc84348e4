import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { decodeText } from '../../src/lib/text-encoding.ts';
import { startApisix } from '../../test/cluster/apisix.ts';
import type { GatewayMode } from '../../test/cluster/gateway.ts';
import { freePort, listen } from '../../test/cluster/network.ts';
import { startStandIn } from '../../test/cluster/stand-in/server.ts';
import { AdminProxy } from '../../test/e2e/support/admin-proxy.ts';
import { startClusterWith } from '../cluster.ts';
import { controller, fillIn, operatorCommand } from '../controller.ts';
import { Floor } from '../floor.ts';
import { gatewayOptions } from '../gateway.ts';
import { BACKEND_PORT, Workload } from '../workload.ts';
import { type Figures, pool } from './figures.ts';
import { measure } from './measure.ts';
import { trafficObserver, writeObserver } from './observer.ts';
import { growth, type Result, table } from './report.ts';
import { Trial } from './trial.ts';

export interface OperatorOptions {
  routes: number[];
  rounds: number;
  seconds: number;
  mode: GatewayMode[];
  standIn?: boolean;
  floor: boolean;
  footprint?: boolean;
  command?: string;
  crds: string;
  setup?: string;
}

/** Each subject gets a cluster and a gateway of its own, so that neither inherits the other's history. */
async function trialOf(who: 'floor' | 'controller', mode: GatewayMode, workload: Workload, options: OperatorOptions) {
  const cluster = await startClusterWith(options.crds);
  const { api, kubeconfig } = cluster;
  await workload.create(api);
  // The floor speaks only the stock protocols.
  const itsMode = who === 'floor' && mode === 'module' ? 'standalone' : mode;
  const gateway = await (options.standIn ? startStandIn : startApisix)(gatewayOptions({ mode: itsMode }, 1));
  const proxy = options.standIn ? await AdminProxy.start(gateway.adminUrl) : undefined;
  const adminUrl = proxy?.url ?? gateway.adminUrl;
  const observer = proxy ? writeObserver(proxy, workload) : trafficObserver(gateway as any, workload);
  const values = { kubeconfig, adminUrl, adminKey: gateway.adminKey, mode, listen: `127.0.0.1:${await freePort()}` };
  const setup = options.setup && fillIn(decodeText(readFileSync(options.setup)), values);
  if (setup) await cluster.kubectl(['apply', '-f', '-'], { input: setup });
  const subject =
    who === 'floor'
      ? new Floor(gateway, workload, adminUrl, api)
      : controller(options.command ?? (await operatorCommand()), values);
  const close = () => subject.stop().then(() => Promise.all([proxy?.close(), gateway.close(), cluster.close()]));
  return { trial: new Trial(subject, { api, workload, observer, adminUrl }), close };
}

async function roundOf(
  mode: GatewayMode,
  routes: number,
  options: OperatorOptions,
): Promise<{ floor?: Figures; controller: Figures }> {
  console.error(`Measuring ${routes} routes in ${mode} mode.`);
  const workload = await Workload.make(routes);
  const floor = options.floor ? [await trialOf('floor', mode, workload, options)] : [];
  const sides = [...floor, await trialOf('controller', mode, workload, options)];
  try {
    const figures = await measure(
      sides.map(({ trial }) => trial),
      options,
    );
    return { floor: figures.at(-2), controller: figures.at(-1) as Figures };
  } catch (error) {
    for (const { trial } of sides) console.error(trial.subject.log?.().slice(-4000) ?? '');
    throw error;
  } finally {
    await Promise.all(sides.map(({ close }) => close()));
  }
}

async function resultOf(mode: GatewayMode, routes: number, options: OperatorOptions): Promise<Result> {
  const rounds = [];
  while (rounds.length < options.rounds) rounds.push(await roundOf(mode, routes, options));
  const floor = options.floor ? pool(rounds.flatMap((round) => round.floor ?? [])) : undefined;
  return { mode, routes, floor, controller: pool(rounds.map((round) => round.controller)) };
}

/** What the operator adds to a bare client: its start, statuses and restart, and its memory and CPU. */
export async function benchOperator(options: OperatorOptions): Promise<void> {
  // One server is every Pod: it answers with the address at which it was reached.
  const server = createServer((request, response) => response.end(request.socket.localAddress));
  server.keepAliveTimeout = 0;
  const pods = await listen(server, BACKEND_PORT, '0.0.0.0');
  for (const mode of options.mode) {
    let smaller: Result | undefined;
    for (const routes of options.routes) {
      const result = await resultOf(mode, routes, options);
      console.log(`\n${table(result)}`);
      if (smaller) console.log(`\n${growth(smaller, result)}`);
      smaller = result;
    }
  }
  await pods.close();
}
