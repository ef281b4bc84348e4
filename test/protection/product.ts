import { Gate } from '../cluster/gate.ts';
import { Rig } from '../model/rig.ts';
import { SECRETS } from './manifests.ts';
import type { Stage } from './play.ts';
import type { SecretAccess } from './scenario.ts';
import type { Tap } from './tap.ts';

// The only file of this folder that knows the product.

/** The whole operator in this process. */
export class InProcess implements Stage {
  readonly atomic = true;
  readonly ticks = { calm: 2, patience: 1000 };
  /** The rig reads them at each start. */
  readonly #settings: NonNullable<ConstructorParameters<typeof Rig>[0]> = {};
  readonly #rig = new Rig(this.#settings);
  readonly #secretGate = new Gate();
  #access: SecretAccess = 'normal';

  constructor() {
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
    this.#rig.start();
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
