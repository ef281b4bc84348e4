import type { Scope } from './scope.ts';

/** To be called at each field that tells clients apart by their address. */
export function warnOfHiddenClients(scope: Scope): void {
  if (!scope.options.clientAddressesHidden) return;
  scope.warn(
    "cannot tell clients apart, as the gateway sees a node's or a proxy's address for each; set the chart's gateway.service.externalTrafficPolicy to Local, or name the trusted proxies",
  );
}
