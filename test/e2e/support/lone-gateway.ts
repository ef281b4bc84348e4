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

/** How changes reach the gateway: `document` is the stock protocol of standalone mode, and `delta` the module's. */
export type Protocol = 'etcd' | 'document' | 'delta';

/** A real APISIX with the module and no cluster, which a test configures by hand. */
export class LoneGateway {
  apisix!: Apisix;
  readonly #protocol: Protocol;
  readonly #document = new Map<string, Change>();
  #writes = 0;

  constructor(protocol: Protocol) {
    this.#protocol = protocol;
  }

  async start(config?: Record<string, any>): Promise<void> {
    this.apisix = await startApisix({ mode: this.#protocol === 'etcd' ? 'etcd' : 'standalone', module: true, config });
  }

  write(...changes: Change[]): Promise<void> {
    if (this.#protocol === 'etcd') return this.#writeEach(changes);
    return this.#protocol === 'delta' ? this.#writeDelta(changes) : this.#writeDocument(changes);
  }

  async #writeEach(changes: Change[]): Promise<void> {
    for (const { type, id, body } of changes) {
      const path = `${sectionOf(type)}/${id}`;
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

  async #writeDocument(changes: Change[]): Promise<void> {
    for (const change of changes) this.#document.set(`${change.type}/${change.id}`, change);
    const sections: Record<string, object[]> = {};
    for (const { type, id, body } of this.#document.values()) {
      const section = sectionOf(type);
      sections[section] ??= [];
      if (body) sections[section].push({ [type === 'consumers' ? 'username' : 'id']: id, ...body });
    }
    const { status, text } = await this.apisix.admin.call('PUT', 'configs', sections, {
      'x-digest': String(++this.#writes),
    });
    expect(status, text).toBe(202);
  }
}

const sectionOf = (type: string) => (type === 'credentials' ? 'consumers' : type);

/** One for the enclosing `describe`, whose tests are skipped if there is no APISIX. */
export function useLoneGateway(protocol: Protocol, config?: Record<string, any>): LoneGateway {
  const gateway = new LoneGateway(protocol);
  beforeAll(() => (WHY_STAND_IN ? undefined : gateway.start(config)));
  afterAll(() => gateway.apisix?.close());
  beforeEach(needsApisix);
  beforeEach(({ onTestFailed }) => onTestFailed(() => console.error(gateway.apisix.log().slice(-4000))));
  return gateway;
}
