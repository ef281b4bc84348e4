// `make conformance`: Gateway API's own suite against the chart, on the local cluster. See test/README.md.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { parse } from 'yaml';
import { WHY_STAND_IN } from '../cluster/gateway.ts';
import { REPOSITORY } from '../e2e/support/operator.ts';
import { Release } from '../e2e/support/release.ts';
import { World } from '../e2e/support/world.ts';
import { findProgram, gatewayApiCrds } from '../tools/gateway-api.ts';
import { Evidence } from './evidence.ts';
import { EXPECTED, extendedFeatures, isWholeTest, type Result, resultIn, shortcomings } from './results.ts';

/** The chart's defaults, but with one pod of each kind, which does not linger: about a hundred Gateways come and go. */
const VALUES = {
  gatewayAPI: { enabled: true },
  operator: { replicas: 1 },
  gateway: { replicas: 1, shutdown: { delaySeconds: 0 } },
};

const { SUITE, REPORT, ARGS = '' } = process.env;
const words = ARGS.split(/\s+/).filter(Boolean);
const [flags, chosen] = [words.filter((word) => word.startsWith('-')), words.filter((word) => !word.startsWith('-'))];
const suite = SUITE ? resolve(SUITE) : findProgram('conformance');
const evidence = new Evidence(join(REPOSITORY, 'conformance-logs'));
const reportFile = resolve(REPORT || join(evidence.folder, 'report.yaml'));
const world = new World({ gateway: false, operator: false, crds: false });

function suiteArguments(): string[] {
  const { name, version } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
  return [
    `-test.run=^TestConformance$${chosen.length > 0 ? `/^(${chosen.join('|')})$` : ''}`,
    // Unlike -test.v, this tells each result as soon as it is known.
    '-test.v=test2json',
    '-test.timeout=90m',
    '-test.parallel=4',
    '--gateway-class=apisix',
    '--usable-address=198.18.200.1',
    '--unusable-address=192.0.2.1',
    '--conformance-profiles=GATEWAY-HTTP,GATEWAY-GRPC,GATEWAY-TLS,GATEWAY-TCP,GATEWAY-UDP',
    // The whole cluster goes at the end.
    '--cleanup-base-resources=false',
    ...[`--organization=${name}`, `--project=${name}`, `--version=${version}`, '--url=none', '--contact=none'],
    `--report-output=${reportFile}`,
    ...flags,
  ];
}

async function runSuite(program: string): Promise<{ code: number | null; results: Result[] }> {
  const env = { ...process.env, KUBECONFIG: world.cluster.kubeconfig };
  const child = spawn(program, suiteArguments(), { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const results: Result[] = [];
  const read = (line: string) => {
    evidence.append('suite.log', line.replace('\x16', ''));
    const result = resultIn(line);
    if (!result) return;
    results.push(result);
    if (!isWholeTest(result)) return;
    console.log(`${result.verdict} ${result.name} (${Math.round(result.seconds)} s)`);
    if (result.verdict === 'FAIL') evidence.savePodLogs(world.cluster);
  };
  for (const output of [child.stdout, child.stderr]) createInterface(output).on('line', read);
  const [code] = await once(child, 'close');
  return { code, results };
}

/** Gives what is wrong. */
async function conform(): Promise<string[]> {
  if (WHY_STAND_IN) return [`the suite needs the real APISIX, and ${WHY_STAND_IN}`];
  if (!suite || !existsSync(suite)) return [`there is no suite at ${suite ?? 'its place in the cache'}`];
  console.log(`Starting Kubernetes and the chart. Logs go to ${evidence.folder}.`);
  await world.start();
  await world.installCrds(gatewayApiCrds('experimental'));
  world.own(evidence).followStatus(world.cluster);
  const release = new Release(world);
  await release.install(VALUES, '--create-namespace');
  // The suite reads the features from the class as it starts.
  await world.condition('GatewayClass', 'apisix', { type: 'Accepted', status: 'True' });

  rmSync(reportFile, { force: true });
  const { code, results } = await runSuite(suite);
  const features = existsSync(reportFile) ? extendedFeatures(parse(readFileSync(reportFile, 'utf8'))) : [];
  const count = (wanted: string) => results.filter(isWholeTest).filter(({ verdict }) => verdict === wanted).length;
  console.log(
    `\n${count('PASS')} passed, ${count('FAIL')} failed, ${count('SKIP')} skipped, ${features.length} features.`,
  );
  return [
    ...shortcomings(results, features, chosen.length > 0 ? { tests: chosen.length, features: 0 } : EXPECTED),
    ...(code === 0 ? [] : [`the suite ended with ${code}`]),
    ...release
      .refusals()
      .slice(0, 1)
      .map((line) => `the chart grants too little: ${line}`),
  ];
}

const wrong = await conform().catch((error) => [error.message]);
if (wrong.length > 0) {
  if (world.cluster) evidence.savePodLogs(world.cluster);
  console.error(`Not conformant:\n${wrong.map((line) => `  ${line}\n`).join('')}Logs are in ${evidence.folder}.`);
  process.exitCode = 1;
} else console.log(`The report is ${reportFile}.`);
await world.close();
