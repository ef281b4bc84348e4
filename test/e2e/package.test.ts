import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { run } from '../cluster/run.ts';
import { makeScratch, removeScratch } from '../cluster/scratch.ts';
import { copyCheckout } from './support/checkout.ts';
import { REPOSITORY } from './support/operator.ts';

// The ways in which the product leaves the checkout. npm works from its cache, which installing the checkout filled.

const { version } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
const MODULES = join(REPOSITORY, 'node_modules');
const env = { npm_config_offline: 'true', npm_config_audit: 'false', npm_config_update_notifier: 'false' };
const folders: string[] = [];
const PROGRAM = `
  import { ConfigError, type Grant, Limiter } from 'apisix-operator/limiter';
  const limiter = new Limiter([{ name: 'chat', keys: ['a'], models: [{ name: 'small', limits: { minute: 1 } }] }]);
  const grants: Grant[] = await limiter.acquireBatch('chat', 2);
  console.log(grants.map(({ key, model }) => key + '/' + model).join(), (await limiter.acquire('chat')).granted);
  try {
    // @ts-expect-error
    limiter.setKeyStrategy('backwards');
  } catch (error) {
    console.log(error instanceof ConfigError);
  }`;

afterAll(() => folders.forEach(removeScratch));

function scratch(): string {
  const folder = makeScratch('package');
  folders.push(folder);
  return folder;
}

async function tarball(): Promise<string> {
  const cwd = await copyCheckout(scratch());
  symlinkSync(MODULES, join(cwd, 'node_modules'));
  await run('npm', ['pack'], { cwd, env });
  return join(cwd, `apisix-operator-${version}.tgz`);
}

/** For a locked package with no URL, npm asks a registry. With any URL, it finds the package in its cache by its hash. */
function addUrls(lockFile: string): void {
  const lock = JSON.parse(readFileSync(lockFile, 'utf8'));
  for (const [path, entry] of Object.entries<any>(lock.packages))
    if (path) entry.resolved = `https://registry.invalid/${path}.tgz`;
  writeFileSync(lockFile, JSON.stringify(lock));
}

async function gitUrl(): Promise<string> {
  const cwd = await copyCheckout(scratch());
  addUrls(join(cwd, 'package-lock.json'));
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Copy']]) await run('git', args, { cwd });
  return `git+file://${cwd}`;
}

async function expectWorking(executable: string): Promise<void> {
  expect((await run(executable, ['--version'])).stdout).toContain(version);
  const { stdout } = await run(executable, ['translate', '-f', join(REPOSITORY, 'examples/quickstart/consumer.yaml')]);
  expect(stdout).toContain('default_demo');
  const dir = scratch();
  await run(executable, ['gateway-module', dir]);
  const filesIn = (folder: string) => readdirSync(join(folder, 'apisix_operator'), { recursive: true }).sort();
  expect(filesIn(dir)).toEqual(filesIn(join(REPOSITORY, 'gateway')));
}

describe.each([
  ['a tarball of npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s', (_, source) => {
  let cwd: string;

  beforeAll(async () => {
    cwd = scratch();
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    await run('npm', ['install', await source()], { cwd, env });
  });

  test('the executable works, and brings no other package', async () => {
    await expectWorking(join(cwd, 'node_modules/.bin/apisix-operator'));
    expect(readdirSync(join(cwd, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual(['apisix-operator']);
    expect(readdirSync(join(cwd, 'node_modules/apisix-operator/crds'))).toEqual(readdirSync(join(REPOSITORY, 'crds')));
  });

  test('the limiter is a typed library', async () => {
    writeFileSync(join(cwd, 'main.ts'), PROGRAM);
    await run(join(MODULES, '.bin/tsc'), ['--strict', '--module', 'nodenext', '--target', 'es2022', 'main.ts'], {
      cwd,
    });
    expect((await run(process.execPath, ['main.js'], { cwd })).stdout).toBe('a/small false\ntrue\n');
  });
});

// No Docker is needed: this takes the steps of the build stage by hand, with the checkout's packages.
test('the files that the Dockerfile copies are enough to build a working executable', async () => {
  const read = (name: string) => readFileSync(join(REPOSITORY, name), 'utf8');
  const dockerfile = read('Dockerfile');
  const cwd = scratch();
  for (const path of [...dockerfile.matchAll(/^COPY (\w.*) \S+$/gm)].flatMap(([, paths]) => paths.split(' '))) {
    expect(read('.dockerignore').split('\n')).toContain(`!${path}`);
    cpSync(join(REPOSITORY, path), join(cwd, path), { recursive: true });
  }
  symlinkSync(MODULES, join(cwd, 'node_modules'));
  await run('sh', ['-c', /^RUN (npm run .*)$/m.exec(dockerfile)[1]], { cwd, env });

  const image = scratch();
  cpSync(join(cwd, /^COPY --from=build \/source\/(\S+) \/app$/m.exec(dockerfile)[1]), image, { recursive: true });
  await expectWorking(join(image, /^RUN ln -s \/app\/(\S+)/m.exec(dockerfile)[1]));
});
