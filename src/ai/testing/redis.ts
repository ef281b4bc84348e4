import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function launch(args: string[]): Promise<ChildProcess> {
  const child = spawn('redis-server', args, { cwd: tmpdir(), stdio: ['ignore', 'pipe', 'inherit'] });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  child.once('exit', () => process.off('exit', kill));
  return new Promise((resolve, reject) => {
    let output = '';
    child.stdout.on('data', (chunk) => {
      output += chunk;
      if (/Ready to accept connections|\+monitor/.test(output)) resolve(child);
    });
    child.once('error', (error) => reject(new Error(`${error.message}: install the package redis-server`)));
    child.once('exit', () => reject(new Error(`redis-server ended:\n${output}`)));
  });
}

/** A real Redis on loopback that keeps nothing on disk. */
export function startRedis(...flags: string[]) {
  return startRedisWith((port) => ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', ...flags]);
}

export async function startRedisWith(argsFor: (port: number) => string[]) {
  const port = await freePort();
  const args = argsFor(port);
  let child = await launch(args);
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    async stop() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
    async startAgain() {
      child = await launch(args);
    },
  };
}

export type TestRedis = Awaited<ReturnType<typeof startRedis>>;
