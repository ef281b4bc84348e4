import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { availableParallelism, cpus } from 'node:os';
import { Command, Option } from 'commander';
import { decodeText } from '../src/lib/text-encoding.ts';
import { startApisix } from '../test/cluster/apisix.ts';
import { startControlPlane } from '../test/cluster/control-plane.ts';
import { type GatewayMode, WHY_STAND_IN } from '../test/cluster/gateway.ts';
import { freePort, listen, requireIsolation } from '../test/cluster/network.ts';
import { startStandIn } from '../test/cluster/stand-in/server.ts';
import { AdminProxy } from '../test/e2e/support/admin-proxy.ts';
import { operatorBundle } from '../test/e2e/support/operator.ts';
import { chart } from './chart.ts';
import { controller, fillIn } from './controller.ts';
import { type Figures, pool } from './figures.ts';
import { Floor } from './floor.ts';
import { measure } from './measure.ts';
import { trafficObserver, writeObserver } from './observer.ts';
import { growth, type Result, TARGET_ROUTES, table } from './report.ts';
import { Trial } from './trial.ts';
import { BACKEND_PORT, Workload } from './workload.ts';

const options = new Command('make bench ARGS=')
  .option('--routes <counts...>', 'sizes of the workload, each a multiple of 50', [String(TARGET_ROUTES)])
  .option('--rounds <count>', 'how often to measure everything; the samples are pooled', Number, 1)
  .addOption(
    new Option('--mode <modes...>', 'gateway modes').choices(['etcd', 'standalone']).default(['etcd', 'standalone']),
  )
  .option('--stand-in', 'use the Admin API stand-in, and time each change to its acknowledgement')
  .option('--no-floor', 'measure the controller alone, which halves the time')
  .addOption(new Option('--footprint', 'only a cold start, then memory and CPU').implies({ floor: false }))
  .option('--command <line>', 'another controller; {kubeconfig} {adminUrl} {adminKey} {mode} {listen} are filled in')
  .option('--crds <path>', "that controller's CRDs", 'crds')
  .option('--setup <file>', 'manifests that it needs, with the same placeholders')
  .option('--chart <file>', 'write an SVG chart')
  .parse()
  .opts();

requireIsolation();
const sizes: number[] = options.routes.map(Number);
if (!sizes.every((size) => size > 0 && size % 50 === 0)) throw new Error('--routes must be multiples of 50.');
if (!(Number.isInteger(options.rounds) && options.rounds > 0)) throw new Error('--rounds must be 1 or more.');
if (options.chart && (!options.floor || sizes.length > 1))
  throw new Error('--chart needs the floor and one size: leave out --no-floor, and give --routes one count.');
if (WHY_STAND_IN && !options.standIn) throw new Error(`${WHY_STAND_IN}: install APISIX, or pass --stand-in.`);
const setup = options.setup && decodeText(readFileSync(options.setup));
const commandLine =
  options.command ?? `exec '${await operatorBundle()}' run --admin-url {adminUrl} --http-listen {listen}`;

// One server is every Pod: it answers with the address at which it was reached.
const pods = createServer((request, response) => response.end(request.socket.localAddress));
pods.keepAliveTimeout = 0;
await listen(pods, BACKEND_PORT, '0.0.0.0');

/** Each subject gets a cluster and a gateway of its own, so that neither inherits the other's history. */
async function trialOf(who: 'floor' | 'controller', mode: GatewayMode, workload: Workload) {
  const cluster = await startControlPlane();
  const { api, kubeconfig } = cluster;
  await cluster.kubectl(['apply', '--server-side', '-f', options.crds]);
  await cluster.kubectl(['wait', '--for', 'condition=Established', 'crd', '--all']);
  await workload.create(api);
  const gateway = await (options.standIn ? startStandIn : startApisix)({ mode });
  const proxy = options.standIn ? await AdminProxy.start(gateway.adminUrl) : undefined;
  const adminUrl = proxy?.url ?? gateway.adminUrl;
  const observer = proxy ? writeObserver(proxy, workload) : trafficObserver(gateway as any, workload);
  const values = { kubeconfig, adminUrl, adminKey: gateway.adminKey, mode, listen: `127.0.0.1:${await freePort()}` };
  if (setup) await cluster.kubectl(['apply', '-f', '-'], { input: fillIn(setup, values) });
  const subject = who === 'floor' ? new Floor(api, gateway, workload, adminUrl) : controller(commandLine, values);
  const close = () => subject.stop().then(() => Promise.all([proxy?.close(), gateway.close(), cluster.close()]));
  return { trial: new Trial(subject, { api, workload, observer, adminUrl }), close };
}

async function roundOf(mode: GatewayMode, routes: number): Promise<{ floor?: Figures; controller: Figures }> {
  console.error(`Measuring ${routes} routes in ${mode} mode.`);
  const workload = await Workload.make(routes);
  const floor = options.floor ? [await trialOf('floor', mode, workload)] : [];
  const sides = [...floor, await trialOf('controller', mode, workload)];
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

async function resultOf(mode: GatewayMode, routes: number): Promise<Result> {
  const rounds = [];
  while (rounds.length < options.rounds) rounds.push(await roundOf(mode, routes));
  const floor = options.floor ? pool(rounds.flatMap((round) => round.floor ?? [])) : undefined;
  return { mode, routes, floor, controller: pool(rounds.map((round) => round.controller)) };
}

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}; Node.js ${process.version}`);
const results: Result[] = [];
for (const mode of options.mode) {
  for (const routes of sizes) {
    const [smaller, result] = [results.at(-1), await resultOf(mode, routes)];
    console.log(`\n${table(result)}`);
    if (smaller && smaller.mode === mode) console.log(`\n${growth(smaller, result)}`);
    results.push(result);
  }
}
if (options.chart) writeFileSync(options.chart, chart(results));
process.exit(0);
