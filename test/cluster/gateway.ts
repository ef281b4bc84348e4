import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { startApisix } from './apisix.ts';
import type { Gateway, GatewayOptions } from './gateway-site.ts';
import { startStandIn } from './stand-in/server.ts';

export { GATEWAY_MODES, type Gateway, type GatewayMode, type GatewayOptions } from './gateway-site.ts';

/** Why the real APISIX is not used, or undefined if it is. */
export const WHY_STAND_IN = whyStandIn();

function whyStandIn(): string | undefined {
  const choice = process.env.E2E_GATEWAY;
  if (choice === 'stand-in') return 'E2E_GATEWAY is stand-in';
  if (choice && choice !== 'apisix')
    throw new Error(`E2E_GATEWAY is "${choice}": use apisix or stand-in, or unset it.`);
  if (process.env.PATH?.split(delimiter).some((folder) => existsSync(join(folder, 'apisix')))) return undefined;
  if (choice) throw new Error('E2E_GATEWAY is apisix, but apisix is not on PATH.');
  return 'apisix is not on PATH';
}

/** The real APISIX if there is one, else the stand-in. */
export function startGateway(options: GatewayOptions = {}): Promise<Gateway> {
  return WHY_STAND_IN ? startStandIn(options) : startApisix(options);
}
