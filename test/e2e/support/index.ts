import { afterAll, beforeAll, beforeEach, type TestContext } from 'vitest';
import { WHY_STAND_IN } from '../../cluster/gateway.ts';
import { World, type WorldOptions } from './world.ts';

export { makeCa, makeCertificate } from '../../cluster/certificates.ts';
export { startEcho } from '../../cluster/echo.ts';
export { eventually } from '../../cluster/eventually.ts';
export { freePort, nextPodAddress } from '../../cluster/network.ts';
export { VACANT_LABEL } from '../../cluster/pod.ts';
export { send } from '../../cluster/send.ts';
export { AdminProxy } from './admin-proxy.ts';
export { app, secret, tlsSecret } from './objects.ts';
export { operatorBundle, runCli } from './operator.ts';
export { startTcpProxy } from './tcp-proxy.ts';
export { requestThrough, tally, tcpExchange, udpExchange } from './traffic.ts';

const LOG_LINES_SHOWN = 40;

/** A fresh world for the enclosing file or `describe`. A test that fails shows the end of its logs. */
export function useWorld(options?: WorldOptions): World {
  const world = new World(options);
  beforeAll(async () => void (await world.start()));
  afterAll(() => world.close());
  beforeEach(({ onTestFailed }) => {
    onTestFailed(() => {
      for (const operator of world.operators) showLog(operator.name, operator.log());
      for (const gateway of world.gateways) showLog(`gateway at ${gateway.adminUrl}`, gateway.log());
    });
  });
  return world;
}

/** Skips the rest of a test, or as a `beforeEach` hook a whole suite, if the gateway is the stand-in. */
export function needsApisix({ skip }: TestContext): void {
  if (WHY_STAND_IN) skip(`needs the real APISIX, and ${WHY_STAND_IN}`);
}

export function showLog(name: string, log: string): void {
  if (log) console.error(`--- ${name}\n${log.trimEnd().split('\n').slice(-LOG_LINES_SHOWN).join('\n')}`);
}
