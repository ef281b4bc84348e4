import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { writeModule } from '../../src/gateway-module/files.ts';
import { apisixConfig } from './apisix-config.ts';
import { Daemon } from './daemon.ts';
import { type Etcd, startEtcd } from './etcd.ts';
import { type Gateway, type GatewayOptions, hasModule, planSite } from './gateway-site.ts';
import { run } from './run.ts';
import { makeScratch, removeScratch } from './scratch.ts';

const PACKAGE_HOME = '/usr/local/apisix';
/** Log lines of every start in a user namespace. */
const HARMLESS = /^.*(setrlimit\(|initgroups\(|new plugins: ).*\n/gm;

export interface Apisix extends Gateway {
  etcd?: Etcd;
  /** Signals nginx's master process: SIGHUP reloads. */
  signal(signal: NodeJS.Signals): void;
  /** That of the master process, while it runs. */
  pid(): number | undefined;
}

/** The installed APISIX with one worker, a private prefix and, in etcd mode, an etcd of its own. */
export async function startApisix(options: GatewayOptions = {}): Promise<Apisix> {
  const site = await planSite(options);
  const prefix = await makePrefix();
  const etcd = site.mode === 'etcd' ? await startEtcd() : undefined;
  if (hasModule(options)) writeModule(join(prefix, 'module'));
  // APISIX reads YAML 1.1, in which a bare 1:2 is a number.
  const config = stringify(apisixConfig(site, options, prefix, etcd?.url), { version: '1.1' });
  writeFileSync(join(prefix, 'conf/config.yaml'), config);
  const errorLog = join(prefix, 'logs/error.log');
  const nginx = new Daemon({
    name: 'APISIX',
    command: ['openresty', '-p', prefix, '-c', 'conf/nginx.conf', '-g', 'daemon off;'],
    cwd: prefix,
    env: options.env,
    orphanSignal: 'TERM',
    ready: async () => (await site.admin.call('HEAD', '')).status === 200,
  });
  const cli = (action: string) => run('apisix', [action], { cwd: prefix, env: options.env });

  const apisix: Apisix = {
    ...site,
    kind: 'apisix',
    etcd,
    // The steps of the official image's entry point, which keep nginx in the foreground.
    async start() {
      if (nginx.pid) return;
      if (etcd?.pid) await cli('init_etcd');
      for (const name of readdirSync(join(prefix, 'logs')))
        if (name.endsWith('.sock')) removeScratch(join(prefix, 'logs', name));
      await nginx.start();
    },
    stop() {
      site.admin.disconnect();
      return nginx.stop();
    },
    restart: () => apisix.stop().then(apisix.start),
    freeze: () => nginx.freeze(),
    thaw: () => nginx.thaw(),
    pid: () => nginx.pid,
    signal: (signal) => void (nginx.pid && process.kill(nginx.pid, signal)),
    log: () => nginx.log() + (existsSync(errorLog) ? readFileSync(errorLog, 'utf8').replace(HARMLESS, '') : ''),
    async close() {
      await Promise.all([apisix.stop(), etcd?.close()]);
      removeScratch(prefix);
    },
  };
  try {
    await cli('init');
    await apisix.start();
    return apisix;
  } catch (error) {
    await apisix.close();
    throw error;
  }
}

/** `apisix` takes the current folder for its home if it finds its code there, so links make a private install. */
export async function makePrefix(): Promise<string> {
  const prefix = makeScratch('apisix');
  // The launcher prints the script that it runs.
  const { stdout } = await run('apisix', ['version'], { cwd: prefix });
  const code = /(\S+)\/cli\/apisix\.lua/.exec(stdout)?.[1];
  if (!code) throw new Error(`Cannot tell where APISIX is installed from \`apisix version\`:\n${stdout}`);
  symlinkSync(code, join(prefix, 'apisix'));
  symlinkSync(join(PACKAGE_HOME, 'deps'), join(prefix, 'deps'));
  mkdirSync(join(prefix, 'logs'));
  for (const name of ['cert', 'mime.types', 'debug.yaml', 'config-default.yaml']) {
    const source = join(PACKAGE_HOME, 'conf', name);
    if (existsSync(source)) cpSync(source, join(prefix, 'conf', name), { recursive: true, dereference: true });
  }
  return prefix;
}
