import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import type { GatewayMode } from './gateway-site.ts';
import { type Answer, send } from './send.ts';

/** A gateway's Admin API, as a person with curl would use it. */
export class AdminClient {
  readonly #url: string;
  readonly #key: string;
  readonly #mode: GatewayMode;
  readonly #agent: HttpAgent;

  constructor(url: string, key: string, mode: GatewayMode, tls?: { ca: string; cert?: string; key?: string }) {
    this.#url = url;
    this.#key = key;
    this.#mode = mode;
    this.#agent = tls ? new HttpsAgent({ keepAlive: true, ...tls }) : new HttpAgent({ keepAlive: true });
  }

  /** `path` is relative to /apisix/admin. Any status is an answer. */
  call(method: string, path: string, body?: unknown, headers?: Record<string, string>): Promise<Answer> {
    const url = `${this.#url}/apisix/admin${path && `/${path}`}`;
    return send(url, { method, body, headers: { 'x-api-key': this.#key, ...headers }, agent: this.#agent });
  }

  /** The stored objects of a type such as `routes`, in any mode. */
  async list(type: string): Promise<any[]> {
    const standalone = this.#mode !== 'etcd';
    const { status, json, text } = await this.call('GET', standalone ? 'configs' : type);
    if (status === 404 && json?.message === 'Key not found') return [];
    if (status !== 200) throw new Error(`Listing ${type}: ${status} ${text}`);
    // APISIX writes some empty arrays as {}, or leaves them out.
    return standalone ? Object.values(json[type] ?? []) : Object.values<any>(json.list).map(({ value }) => value);
  }

  /** The object with this id, username or name, if there is one. */
  async find(type: string, idOrName: string): Promise<any> {
    return (await this.list(type)).find(({ id, username, name }) => [id, username, name].includes(idOrName));
  }

  /** Ends idle connections; a later call opens a new one. */
  disconnect(): void {
    this.#agent.destroy();
  }
}
