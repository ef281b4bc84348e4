import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon } from '../../test/cluster/daemon.ts';
import { makeScratch } from '../../test/cluster/scratch.ts';
import { send } from '../../test/cluster/send.ts';
import { BACKEND_PORT } from '../workload.ts';

/** One nginx is every Pod: it answers with the address at which it was reached, and never pauses to collect garbage. */
export async function startBackend(): Promise<Daemon> {
  const folder = makeScratch('backend');
  const config = `daemon off; master_process off; user root; pid nginx.pid; events { worker_connections 8192; }
    http { access_log off; keepalive_requests 1000000; server { listen ${BACKEND_PORT}; return 200 $server_addr; } }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const backend = new Daemon({
    name: 'the backend',
    command: ['openresty', '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'],
    ready: () => send(`http://127.0.0.1:${BACKEND_PORT}/`),
  });
  await backend.start();
  return backend;
}
