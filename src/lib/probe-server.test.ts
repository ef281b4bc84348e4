import { Gauge, Registry } from 'prom-client';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from './listen.ts';
import { probeServer } from './probe-server.ts';

async function start(registry = new Registry()) {
  const server = probeServer(registry, { '/healthz': () => undefined, '/readyz': () => 'still listing' });
  const { port } = await listen(server, { host: '127.0.0.1', port: 0 }, '--http-listen');
  onTestFinished(() => server.close().closeAllConnections());
  const get = async (path: string) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    return [response.status, await response.text()];
  };
  return { port, get };
}

test('a probe answers with its fault, and an unknown path with the known ones', async () => {
  const { get } = await start();
  expect(await get('/healthz?verbose')).toEqual([200, '{"status":"ok"}']);
  expect(await get('/readyz')).toEqual([503, '{"status":"still listing"}']);
  expect(await get('/')).toEqual([404, 'Try /healthz, /readyz or /metrics.\n']);
});

test('metrics are served, and one that cannot be collected is a 500', async () => {
  const registry = new Registry();
  const { get } = await start(registry);
  new Gauge({ name: 'good', help: 'Good.', registers: [registry] }).set(3);
  expect(await get('/metrics')).toEqual([200, expect.stringContaining('good 3')]);
  new Gauge({ name: 'bad', help: 'Bad.', registers: [registry], collect: () => Promise.reject(new Error('broken')) });
  expect(await get('/metrics')).toEqual([500, 'broken']);
});

test('an address that is taken is reported with its flag', async () => {
  const { port } = await start();
  await expect(listen(probeServer(new Registry(), {}), { host: '127.0.0.1', port }, '--http-listen')).rejects.toThrow(
    `--http-listen: cannot listen on 127.0.0.1:${port} (EADDRINUSE); choose another address`,
  );
});
