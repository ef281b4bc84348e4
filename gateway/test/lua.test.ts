import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, test } from 'vitest';

const HERE = fileURLToPath(new URL('.', import.meta.url));

/** Only the module and this folder can be required, so a pure test cannot come to depend on APISIX. */
function harness(...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync('luajit', ['harness.lua', ...args], {
    cwd: HERE,
    env: { PATH: process.env.PATH, LUA_PATH: '../?.lua;./?.lua', LUA_CPATH: '' },
    encoding: 'utf8',
    timeout: 30_000,
  });
  if (error) throw new Error(`Cannot run luajit, which \`make test-tools\` installs: ${error.message}`);
  if (status !== 0) throw new Error(stderr + stdout);
  return stdout;
}

const files = readdirSync(HERE, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('_test.lua'));

for (const file of files.sort()) {
  describe(file, () => {
    const names = harness(file).split('\n').slice(0, -1);
    // Each case has a process of its own, and so fresh modules.
    for (const [index, name] of names.entries()) test(name, () => void harness(file, String(index + 1)));
  });
}
