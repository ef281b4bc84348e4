// Gateway API's CRDs, conformance suite and test backend, from the Go modules that gateway-api/go.mod pins.
// `make test-tools` runs this file, which fetches the CRDs: the tests have no network to fetch them with.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CACHE_ROOT, MODULE_FOLDER } from '../cluster/tools.ts';
import { onPath } from './on-path.ts';

export type Channel = 'standard' | 'experimental';

const MODULE = 'sigs.k8s.io/gateway-api';
const PIN_FOLDER = join(MODULE_FOLDER, 'gateway-api');
const PIN_WORDS = readFileSync(join(PIN_FOLDER, 'go.mod'), 'utf8').split(/\s+/);
export const GATEWAY_API_VERSION = PIN_WORDS[PIN_WORDS.indexOf(MODULE) + 1];
const FOLDER = join(CACHE_ROOT, `gateway-api-${GATEWAY_API_VERSION}`);

const BUILDS = {
  conformance: ['test', '-c', '-vet=off', `${MODULE}/conformance`],
  'echo-basic': ['build', `${MODULE}/conformance/echo-basic`],
};
export type Program = keyof typeof BUILDS;

/** The folder of a channel's CRDs, one in each file, for `kubectl apply --server-side -f`. */
export function gatewayApiCrds(channel: Channel): string {
  const folder = join(FOLDER, channel);
  if (!existsSync(folder)) throw new Error('The CRDs of Gateway API are missing: run `make test-tools`.');
  return folder;
}

/** The path of a program, if it has been built. */
export function findProgram(program: Program): string | undefined {
  return [join(FOLDER, program)].find((path) => existsSync(path));
}

function go(args: string[]): string {
  if (!onPath('go')) throw new Error('Gateway API is fetched as a Go module, so install Go: https://go.dev/dl/');
  const env = { GOGC: '400', ...process.env, CGO_ENABLED: '0', GOWORK: 'off' };
  return execFileSync('go', args, { cwd: PIN_FOLDER, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

/** Only a finished file or folder gets its name, and another run may have been quicker. */
function provide(name: string, make: (path: string) => void): void {
  const [path, unfinished] = [join(FOLDER, name), join(FOLDER, `.${name}.${process.pid}`)];
  if (existsSync(path)) return;
  console.log(`Making ${path}. This happens once.`);
  mkdirSync(FOLDER, { recursive: true });
  try {
    make(unfinished);
    if (!existsSync(path)) renameSync(unfinished, path);
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
}

function copyCrds(channel: Channel, target: string): void {
  const source = join(JSON.parse(go(['mod', 'download', '-json', MODULE])).Dir, 'config/crd', channel);
  mkdirSync(target);
  // Left out: the kustomization, and a policy that would forbid a test to change channels.
  for (const name of readdirSync(source).filter((name) => name.startsWith('gateway') && !name.includes('_vap_'))) {
    writeFileSync(join(target, name), readFileSync(join(source, name)));
  }
}

function build(program: Program, target: string): void {
  const [verb = '', ...rest] = BUILDS[program];
  go([verb, '-gcflags', 'all=-dwarf=false', '-ldflags', '-s -w', '-o', target, ...rest]);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const channel of ['standard', 'experimental'] as const) provide(channel, (path) => copyCrds(channel, path));
  if (process.argv.includes('--conformance')) {
    provide('echo-basic', (path) => build('echo-basic', path));
    if (!process.env.SUITE) provide('conformance', (path) => build('conformance', path));
  }
}
