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
  const writerOf = (key: string) => {
    const plane = planes.get(installationOf(key));
    return plane && operator.session?.writers.get(plane);
  };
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
    mayLagOn: (key, innerPort) => writerOf(key)?.fleet.mayLagOn(innerPort) ?? false,
    onChange: (key, state) => writerOf(key)?.setProvisioned(state),
  });
  reads.start();
  return () => {
    reads.stop();
    provisioner.stop();
  };
}
