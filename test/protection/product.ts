import { isDeepStrictEqual } from 'node:util';
import { ModuleClient } from '../../src/apisix/module/client.ts';
import { planOf } from '../../src/operator/gateway-plan.ts';
import { GatewayReads } from '../../src/operator/gateway-reads.ts';
import { newlyExposed, serviceOf } from '../../src/provision/service.ts';
import { Gate } from '../cluster/gate.ts';
import { Rig } from '../model/rig.ts';
import { CONTROLLER, OWNERS } from './gateway-api/manifests.ts';
import { SECRETS } from './manifests.ts';
import type { Stage } from './play.ts';
import type { Scenario, SecretAccess } from './scenario.ts';
import type { Tap } from './tap.ts';

// The only file of this folder that knows the product.

/** By the URL of the gateway. */
const batches = new Map<string, number | undefined>();
const usualBatch = Object.getOwnPropertyDescriptor(ModuleClient.prototype, 'batchSize')?.get as () => number;
Object.defineProperty(ModuleClient.prototype, 'batchSize', {
  get() {
    return batches.get(this.transport.url) ?? usualBatch.call(this);
  },
});

/** The whole operator in this process. */
export class InProcess implements Stage {
  readonly atomic = true;
  readonly ticks = { calm: 2, patience: 1000 };
  /** The rig reads them at each start. */
  readonly #settings: NonNullable<ConstructorParameters<typeof Rig>[0]> = {};
  readonly #rig = new Rig(this.#settings);
  readonly #secretGate = new Gate();
  #access: SecretAccess = 'normal';

  #service: any;

  constructor(readonly scenario: Scenario<unknown>) {
    const { plane } = scenario;
    if (plane)
      Object.assign(this.#settings, { controllerName: CONTROLLER, owner: OWNERS[plane], namespace: undefined });
    this.#rig.patienceMs = 500;
    this.#rig.beforeFetch = async (name) => {
      await this.#secretGate.pass();
      if (this.#access === 'denied') throw new Error(`${name} is forbidden`);
    };
  }

  async change(applied: any[], deleted: any[]): Promise<any[]> {
    this.#rig.apply(...applied);
    this.#rig.remove(...deleted);
    return [...this.#rig.manifests.values()];
  }

  async start({ url, gateway }: Tap, standaloneCapacity: number | undefined): Promise<void> {
    Object.assign(this.#settings, { adminUrls: [url], access: { key: () => gateway.adminKey }, standaloneCapacity });
    batches.set(url, this.scenario.batch);
    this.#rig.start();
  }

  /** As the provisioner, which needs an API server. */
  provision(): any {
    const { store, settings, session } = this.#rig.operator;
    const gateway: any = this.scenario.plane === 'provisioned' && store.peek(OWNERS.provisioned);
    if (!gateway) return undefined;
    const reads = new GatewayReads(store, settings, () => {});
    const plan = reads.track(OWNERS.provisioned, (lookup) => planOf(gateway, lookup, settings));
    if (plan.is !== 'wanted') return undefined;
    const [service, [writer]] = [serviceOf(plan.blueprint), session?.writers.values() ?? []];
    const waits = newlyExposed(plan.blueprint, this.#service).some((port) => writer?.fleet.mayLagOn(port));
    if (waits || isDeepStrictEqual(service, this.#service)) return undefined;
    this.#service = service;
    this.#rig.apply(service);
    return service;
  }

  async stop(): Promise<void> {
    const killed = this.#rig.kill();
    // It waits for its fetches.
    this.#secretGate.open();
    await killed;
    await this.setSecrets(this.#access);
    if (process.env.REPLAY) console.log(this.#rig.log.splice(0).join(''));
  }

  async setSecrets(access: SecretAccess): Promise<void> {
    this.#access = access;
    if (access === 'slow') this.#secretGate.shut();
    else this.#secretGate.open();
  }

  async activity(): ReturnType<Stage['activity']> {
    const { store, session } = this.#rig.operator;
    if (session?.syncers[0]?.state === 'unavailable') return 'gatewayUnavailable';
    const retries = Object.keys(SECRETS).some((name) => store.lazy.get('Secret')?.whyUnavailable('default', name));
    return this.#rig.isIdle && !retries ? 'idle' : 'busy';
  }
}
