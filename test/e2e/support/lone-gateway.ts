import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { type Apisix, startApisix } from '../../cluster/apisix.ts';
import { WHY_STAND_IN } from '../../cluster/gateway.ts';
import { needsApisix } from './index.ts';

/** With no body, a deletion. A credential's id is `consumer/credentials/id`. */
export interface Change {
  type: string;
  id: string;
  body?: object;
}

/** How changes reach the gateway: by the stock Admin API of etcd mode, or by the module's protocol. */
export type Protocol = 'etcd' | 'delta';

/** A real APISIX with the module and no cluster, which a test configures in the same words in either mode. */
export class LoneGateway {
  apisix!: Apisix;
  readonly #protocol: Protocol;

  constructor(protocol: Protocol) {
    this.#protocol = protocol;
  }

  async start(config?: Record<string, any>): Promise<void> {
    this.apisix = await startApisix({
      mode: this.#protocol === 'etcd' ? 'etcd' : 'standalone',
      module: true,
      stream: true,
      config,
    });
  }

  write(...changes: Change[]): Promise<void> {
    return this.#protocol === 'etcd' ? this.#writeEach(changes) : this.#writeDelta(changes);
  }

  async #writeEach(changes: Change[]): Promise<void> {
    for (const { type, id, body } of changes) {
      const path = `${type === 'credentials' ? 'consumers' : type}/${id}`;
      const { status, text } = body
        ? await this.apisix.admin.call('PUT', path, type === 'consumers' ? { username: id, ...body } : body)
        : await this.apisix.admin.call('DELETE', `${path}?force=true`);
      expect(body ? [200, 201] : [200, 404], text).toContain(status);
    }
  }

  async #writeDelta(changes: Change[]): Promise<void> {
    const protocol = { 'x-module-protocol': '1' };
    const { headers } = await this.apisix.admin.call('HEAD', 'configs', undefined, protocol);
    const base = { ...protocol, 'x-sequence': String(headers['x-sequence']) };
    const { json, text } = await this.apisix.admin.call('PUT', 'configs', { changes, filled: true }, base);
    expect(json?.refused, text).toEqual([]);
  }
}

/** One for the enclosing `describe`, whose tests are skipped if there is no APISIX. */
export function useLoneGateway(protocol: Protocol, config?: Record<string, any>): LoneGateway {
  const gateway = new LoneGateway(protocol);
  beforeAll(() => (WHY_STAND_IN ? undefined : gateway.start(config)));
  afterAll(() => gateway.apisix?.close());
  beforeEach(needsApisix);
  beforeEach(({ onTestFailed }) => onTestFailed(() => console.error(gateway.apisix.log().slice(-4000))));
  return gateway;
}
