import { availableParallelism, cpus } from 'node:os';
import { Command, Option } from 'commander';
import { WHY_STAND_IN } from '../test/cluster/gateway.ts';
import { requireIsolation } from '../test/cluster/network.ts';
import { onPath } from '../test/tools/on-path.ts';
import { TARGET_ROUTES } from './operator/report.ts';
import { benchOperator, type OperatorOptions } from './operator/run.ts';
import { benchTraffic, type TrafficOptions } from './traffic/run.ts';
import { SETUPS } from './traffic/setups.ts';

const PARTS = [...Object.keys(SETUPS), 'renewals', 'throughput', 'gateway-api', 'operator'];
const MODES = ['module', 'standalone', 'etcd'];
const forOperator = (flags: string, help: string) => new Option(flags, help).implies({ only: ['operator'] });

const given = new Command('make bench ARGS=')
  .addOption(new Option('--only <parts...>', 'what to measure').choices(PARTS).default(PARTS, 'all'))
  .option('--seconds <count>', 'how long each time to live and each request latency is sampled', Number, 20)
  .option('--chart <file>', 'write an SVG of the times to live and the request latencies')
  .optionsGroup('For the part "operator", which they choose:')
  .addOption(
    forOperator('--routes <counts...>', 'sizes of the workload, each a multiple of 50').default([TARGET_ROUTES]),
  )
  .addOption(
    forOperator('--rounds <count>', 'how often to measure it; the samples are pooled').argParser(Number).default(1),
  )
  .addOption(forOperator('--mode <modes...>', 'gateway modes').choices(MODES).default(MODES))
  .addOption(forOperator('--stand-in', 'use the Admin API stand-in, and time each change to its acknowledgement'))
  .addOption(forOperator('--no-floor', 'measure the controller alone, which halves the time'))
  .addOption(forOperator('--footprint', 'only a cold start, then memory and CPU').implies({ floor: false }))
  .addOption(
    forOperator(
      '--command <line>',
      'another controller; {kubeconfig} {adminUrl} {adminKey} {mode} {listen} are filled in',
    ),
  )
  .addOption(forOperator('--crds <path>', "that controller's CRDs").default('crds'))
  .addOption(forOperator('--setup <file>', 'manifests that it needs, with the same placeholders'))
  .parse()
  .opts<OperatorOptions & TrafficOptions>();
const options = { ...given, routes: given.routes.map(Number) };

requireIsolation();
if (!options.routes.every((size) => size > 0 && size % 50 === 0)) throw new Error('--routes must be multiples of 50.');
for (const count of ['rounds', 'seconds'] as const)
  if (!(Number.isInteger(options[count]) && options[count] > 0)) throw new Error(`--${count} must be 1 or more.`);
if (options.chart && !options.only.some((part) => part in SETUPS))
  throw new Error(`--chart needs one of these in --only: ${Object.keys(SETUPS).join(', ')}.`);
const hasTraffic = options.only.some((part) => part !== 'operator');
if (WHY_STAND_IN && (hasTraffic || !options.standIn))
  throw new Error(`${WHY_STAND_IN}: install APISIX, or pass --stand-in.`);

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}; Node.js ${process.version}`);
if (options.only.includes('traefik') && !onPath('traefik')) {
  console.log('Traefik is left out, as traefik is not on PATH. conda-forge has it.');
  options.only = options.only.filter((part) => part !== 'traefik');
}
if (hasTraffic) await benchTraffic(options);
if (options.only.includes('operator')) await benchOperator(options);
process.exit(0);
