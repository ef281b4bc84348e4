import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../cluster/eventually.ts';
import type { Gateway } from '../cluster/gateway.ts';
import type { AdminProxy } from '../e2e/support/admin-proxy.ts';
import { audit } from './audit.ts';
import { STEADY_KEYS } from './bystanders.ts';
import { BY_HAND, readState, type State, TYPES, writeByHand } from './gateway-state.ts';

const DOWNTIME_MS = 100;

/** One gateway, with all that was done to it since it was last found right. */
export class Witness {
  byHand: State = new Map();
  tampered = false;
  interrupted = false;
  #state: State = new Map();
  #versions = new Map<string, number>();

  constructor(
    readonly gateway: Gateway,
    readonly proxy: AdminProxy,
  ) {}

  async addObjectsByHand(): Promise<void> {
    for (const [key, body] of BY_HAND) await eventually(() => writeByHand(this.gateway, key, body));
    this.byHand = BY_HAND;
    await this.beginPeriod();
  }

  /** Makes the gateway lose all that it holds. */
  async empty(): Promise<void> {
    this.byHand = new Map();
    this.tampered = true;
    await (this.gateway.etcd?.empty() ?? this.restart());
  }

  /** As seen with no proxy between: its connections end, and it takes a moment to come back. */
  async restart(): Promise<void> {
    this.tampered = true;
    this.proxy.cut();
    await this.gateway.stop();
    await sleep(DOWNTIME_MS);
    await this.gateway.start();
    this.proxy.restore();
  }

  /** Checks every write of the period, and gives the keys written. */
  audit(): string[] {
    const { tampered, interrupted, proxy } = this;
    const untouchable = [...this.byHand.keys(), ...STEADY_KEYS].filter((key) => this.#state.has(key));
    return audit({
      state: this.#state,
      versions: this.#versions,
      calls: proxy.calls,
      untouchable,
      tampered,
      interrupted,
    });
  }

  async beginPeriod(): Promise<void> {
    const { gateway, proxy } = this;
    await eventually(async () => {
      if (proxy.writes().some(({ status }) => status === undefined) && !this.tampered && !this.interrupted)
        return false;
      proxy.forget();
      this.#state = await readState(gateway);
      const document = gateway.mode !== 'etcd' ? (await gateway.admin.call('GET', 'configs')).json : {};
      this.#versions = new Map(TYPES.map((type) => [type, document[`${type}_conf_version`]]));
      return proxy.writes().length === 0;
    });
    this.tampered = false;
    this.interrupted = false;
  }
}
