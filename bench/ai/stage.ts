import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { freePort } from '../../src/ai/testing/redis.ts';
import { eventually } from '../../test/cluster/eventually.ts';

const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url));

/** The built executable, and the processes that one measurement starts. */
export class Stage {
  readonly #folder = mkdtempSync(join(tmpdir(), 'bench-ai-'));
  readonly #children: ChildProcess[] = [];

  constructor() {
    execFileSync('npm', ['run', 'build', '--', '--outdir', join(this.#folder, 'dist')], { cwd: REPOSITORY });
  }

  node(...args: string[]): ChildProcess {
    this.#children.push(spawn(process.execPath, args, { cwd: REPOSITORY, stdio: ['ignore', 'pipe', 'inherit'] }));
    return this.#children.at(-1);
  }

  async gateway(manifests: object[], ...flags: string[]) {
    const from = mkdtempSync(join(this.#folder, 'manifests-'));
    writeFileSync(join(from, 'all.yaml'), manifests.map((manifest) => stringify(manifest)).join('---\n'));
    const listen = `127.0.0.1:${await freePort()}`;
    const child = this.node(
      ...[join(this.#folder, 'dist/apisix-operator.js'), 'ai-gateway', '--from', from],
      ...['--listen', listen, '--log-level', 'warn', ...flags],
    );
    await eventually(async () => (await fetch(`http://${listen}/v1/models`)).status === 401);
    return { url: `http://${listen}`, child };
  }

  close(): void {
    for (const child of this.#children) child.kill('SIGKILL');
    rmSync(this.#folder, { recursive: true });
  }
}
