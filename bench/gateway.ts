import type { GatewayOptions } from '../test/cluster/gateway.ts';

/** The chart's, in `gateway.storeMebibytes`. */
export const STORE_MEBIBYTES = 128;

/** A gateway that is set up as the chart's is. */
export function gatewayOptions(options: GatewayOptions, workers: number): GatewayOptions {
  const meta = { lua_shared_dict: { 'standalone-config': `${STORE_MEBIBYTES}m` } };
  const config = { apisix: { enable_reuseport: true }, nginx_config: { worker_processes: workers, meta } };
  return { ...options, config };
}
