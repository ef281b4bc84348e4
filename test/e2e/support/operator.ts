import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Daemon } from '../../cluster/daemon.ts';
import { freePort, LOOPBACK, requireIsolation } from '../../cluster/network.ts';
import { run } from '../../cluster/run.ts';
import { type Answer, parseJson, send } from '../../cluster/send.ts';

export const REPOSITORY = fileURLToPath(new URL('../../..', import.meta.url));

let bundle: Promise<string> | undefined;

/** The path of the executable, built once per run into the run's own folder. */
export function operatorBundle(): Promise<string> {
  bundle ??= buildBundle();
  return bundle;
}

async function buildBundle(): Promise<string> {
  requireIsolation();
  const folder = join(tmpdir(), 'dist');
  const executable = join(folder, 'apisix-operator.js');
  if (!existsSync(executable)) await run('npm', ['run', 'build', '--', '--outdir', folder], { cwd: REPOSITORY });
  return executable;
}

export interface OperatorOptions {
  /** Another build than the working tree's. */
  executable?: string;
  /** The subcommand, `run` unless given. */
  command?: string;
  args?: string[];
  env?: NodeJS.ProcessEnv;
  /** For these two, an empty value leaves the flag out. */
  kubeconfig?: string;
  adminUrl?: string | string[];
  /** The probe that must answer 200 for a start to be over, `/readyz` unless given; false waits for nothing. */
  waitFor?: '/readyz' | '/healthz' | false;
}

/** One operator process. A restart keeps its arguments and its port. */
export class Operator extends Daemon {
  readonly url: string;

  constructor(executable: string, port: number, options: OperatorOptions) {
    const { command = 'run', args = [], env, kubeconfig, adminUrl, waitFor = '/readyz' } = options;
    const flag = (name: string, values?: string | string[]) => [values || []].flat().flatMap((value) => [name, value]);
    const url = `http://${LOOPBACK}:${port}`;
    super({
      name: `operator at port ${port}`,
      command: [
        ...[process.execPath, executable, command],
        ...flag('--kubeconfig', kubeconfig),
        ...flag('--admin-url', adminUrl),
        ...flag('--http-listen', `${LOOPBACK}:${port}`),
        ...args,
      ],
      env,
      ready: waitFor ? async () => (await send(url + waitFor)).status === 200 : undefined,
    });
    this.url = url;
  }

  /** Asks for `/readyz`, `/healthz` or `/metrics`. */
  get(path: string): Promise<Answer> {
    return send(this.url + path);
  }

  /** The log's JSON lines, parsed. */
  records(): any[] {
    return this.log().split('\n').map(parseJson).filter(Boolean);
  }
}

export async function makeOperator(options: OperatorOptions): Promise<Operator> {
  return new Operator(options.executable ?? (await operatorBundle()), await freePort(), options);
}

/** Runs a command of the executable to its end, whatever its exit code. */
export async function runCli(
  args: string[],
  options?: Parameters<typeof run>[2],
): Promise<{ code: number; stdout: string; stderr: string }> {
  const {
    code = 0,
    stdout,
    stderr,
  } = await run(process.execPath, [await operatorBundle(), ...args], options).catch((error) => error);
  return { code, stdout, stderr };
}
