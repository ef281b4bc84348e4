import type { Resource } from '../api/objects.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Plan } from '../provision/plan.ts';
import { Provisioner } from '../provision/provisioner.ts';
import { controllerMark, planOf } from './gateway-plan.ts';
import { installationOf } from './gateway-planes.ts';
import { GatewayReads } from './gateway-reads.ts';
import type { Operator } from './operator.ts';

/** Gives each Gateway its pods, and tells its data plane of them. Call it on the leader, once the store is complete. */
export function startProvisioning(operator: Operator, client: KubeClient, namespaces: string[]): () => void {
  const { store, settings, source, planes, telemetry, log } = operator;
  const reads = new GatewayReads(store, settings, (key) => provisioner.replan(key));
  const provisioner: Provisioner = new Provisioner({
    client,
    log,
    namespaces,
    controller: controllerMark(settings),
    metrics: telemetry.queue('provision'),
    mayWrite: () => source.mayWrite(),
    planOf(key): Plan | undefined {
      const gateway: Resource | undefined = store.peek(key);
      return reads.track(key, (lookup) => gateway && planOf(gateway, lookup, settings, settings.gatewayDefaults));
    },
    onChange(key, state) {
      const plane = planes.get(installationOf(key));
      if (plane) operator.session?.writers.get(plane)?.setProvisioned(state);
    },
  });
  reads.start();
  return () => {
    reads.stop();
    provisioner.stop();
  };
}
