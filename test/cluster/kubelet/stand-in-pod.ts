import { createServer } from 'node:http';
import { parse } from 'yaml';
import type { Gateway } from '../gateway-site.ts';
import { listen } from '../network.ts';
import { startStandIn } from '../stand-in/server.ts';
import type { Server } from './in-process.ts';
import { environmentOf, filesOf } from './inputs.ts';
import { verdicts } from './probes.ts';
import { untilPresent } from './supervisor.ts';
import type { Sandbox } from './workload.ts';

/** The key and the config.yaml that APISIX would have started with. It waits for the same volumes too. */
async function settingsOf({ node: { api }, object }: Sandbox) {
  const { APISIX_ADMIN_KEY } = await environmentOf(api, object);
  const volumes = (object.spec.volumes ?? []).map((volume: any) => filesOf(api, object.metadata.namespace, volume));
  const files = Object.assign({}, ...(await Promise.all(volumes)));
  const config = parse(String(files['config.yaml'] ?? '{}'));
  const [stream, module] = [config.apisix?.stream_proxy, config.apisix?.lua_module_hook].map(Boolean);
  return { adminKey: APISIX_ADMIN_KEY?.trim(), config, stream, module };
}

async function isFilled({ admin }: Gateway): Promise<boolean> {
  const { headers } = await admin.call('HEAD', 'configs', undefined, { 'x-module-protocol': '1' });
  return headers['x-filled'] ? headers['x-filled'] === 'true' : 'x-digest' in headers;
}

/** Plays an APISIX Pod with the stand-in, at APISIX's usual ports. Its probe passes once it has been filled. */
export async function openStandIn(sandbox: Sandbox): Promise<Server[]> {
  const { address, object: pod } = sandbox;
  const closed = new AbortController();
  const servers: Server[] = [];
  const report = (ready: boolean) => sandbox.report({ phase: 'Running', ready });

  async function run(): Promise<void> {
    const settings = await untilPresent(sandbox, closed.signal, () => settingsOf(sandbox));
    if (!settings) return;
    const gateway = await startStandIn({ mode: 'standalone', address, ...settings });
    const status = createServer(async ({ url }, response) => {
      const isUp = url !== '/status/ready' || (await isFilled(gateway).catch(() => false));
      response.writeHead(isUp ? 200 : 503).end();
    });
    servers.push(gateway, await listen(status, gateway.ports.status, address));
    const { readinessProbe } = pod.spec.containers[0];
    await report(!readinessProbe);
    if (!readinessProbe) return;
    for await (const ready of verdicts({ pod, address }, readinessProbe, false, closed.signal)) await report(ready);
  }

  const running = run();
  const close = async () => {
    closed.abort();
    await running;
    await Promise.all(servers.map((server) => server.close()));
  };
  return [{ close }];
}
