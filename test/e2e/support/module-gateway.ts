import { Agent } from 'node:http';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { type Apisix, startApisix } from '../../cluster/apisix.ts';
import { eventually } from '../../cluster/eventually.ts';
import { type GatewayOptions, WHY_STAND_IN } from '../../cluster/gateway.ts';
import { type Answer, type SendOptions, send } from '../../cluster/send.ts';
import { needsApisix } from './index.ts';

const MODULE = { 'x-module-protocol': '1' };
const WORKERS = 2;

/** With no body, a deletion. A credential's id is `consumer/credentials/id`. */
export interface Change {
  type: string;
  id: string;
  body?: unknown;
  reserve?: boolean;
}

/** A route at `/<id>` that answers with `text`, and needs no backend. */
export function saying(id: string, text: string, more: object = {}): Change {
  const abort = { http_status: 200, body: text, headers: { 'x-pid': '$pid' } };
  return { type: 'routes', id, body: { uri: `/${id}`, plugins: { 'fault-injection': { abort } }, ...more } };
}

export const deleting = ({ type, id }: Change): Change => ({ type, id });

/** A lone APISIX with the module and by default two workers, spoken to without the operator's client. */
export class ModuleGateway {
  apisix!: Apisix;
  /** A connection to each worker, by its pid. */
  readonly workers = new Map<number, Agent>();

  async start({ config = {}, ...options }: GatewayOptions): Promise<void> {
    // With reuseport each worker has a socket of its own, and so gets its share of connections.
    const apisix = { enable_reuseport: true, ...config.apisix };
    const nginx_config = { worker_processes: WORKERS, ...config.nginx_config };
    this.apisix = await startApisix({
      mode: 'standalone',
      module: true,
      ...options,
      config: { ...config, apisix, nginx_config },
    });
  }

  call(method: string, query = '', body?: unknown, headers?: Record<string, string>): Promise<Answer> {
    return this.apisix.admin.call(method, `configs${query}`, body, { ...MODULE, ...headers });
  }

  async sequence(): Promise<string> {
    return String((await this.call('HEAD')).headers['x-sequence']);
  }

  /** Returns the refusals. */
  async write(changes: Change[], flags: object = {}): Promise<{ index: number; reason: string; message: string }[]> {
    const answer = await this.call('PUT', '', { changes, ...flags }, { 'x-sequence': await this.sequence() });
    if (answer.status !== 200) throw new Error(`A delta got ${answer.status}: ${answer.text}`);
    return answer.json.refused;
  }

  /** In the same words in either mode. A refusal is an error. */
  async apply(...changes: Change[]): Promise<void> {
    if (this.apisix.etcd) return this.#applyEach(changes);
    const refused = await this.write(changes);
    if (refused.length > 0) throw new Error(`Refused: ${JSON.stringify(refused)}`);
  }

  async #applyEach(changes: Change[]): Promise<void> {
    for (const { type, id, body } of changes) {
      const path = `${type === 'credentials' ? 'consumers' : type}/${id}`;
      const { status, text } = body
        ? await this.apisix.admin.call('PUT', path, type === 'consumers' ? { username: id, ...(body as object) } : body)
        : await this.apisix.admin.call('DELETE', `${path}?force=true`);
      if (status >= 300 && (body || status !== 404)) throw new Error(`Refused: ${text}`);
    }
  }

  async objects(type?: string): Promise<Change[]> {
    const objects: Change[] = [];
    const query = new URLSearchParams(type ? { type } : {});
    for (;;) {
      const { json } = await this.call('GET', `?${query}`);
      objects.push(...json.objects);
      if (!json.next) return objects;
      query.set('after', json.next);
    }
  }

  push(document: unknown, digest: string): Promise<Answer> {
    return this.apisix.admin.call('PUT', 'configs', document, { 'x-digest': digest });
  }

  url(port: keyof Apisix['ports'], path: string): string {
    return `http://${this.apisix.address}:${this.apisix.ports[port]}${path}`;
  }

  async readiness(): Promise<number> {
    return (await send(this.url('status', '/status/ready'))).status;
  }

  /** Connects to every worker but those that are `gone`, through a route made by `saying`. */
  async meetWorkers(path: string, gone: number[] = []): Promise<void> {
    this.leaveWorkers();
    await eventually(async () => {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      const pid = Number((await this.ask(path, { agent })).headers['x-pid']);
      if (!pid || gone.includes(pid) || this.workers.has(pid)) agent.destroy();
      else this.workers.set(pid, agent);
      return this.workers.size === WORKERS;
    });
  }

  leaveWorkers(): void {
    for (const agent of this.workers.values()) agent.destroy();
    this.workers.clear();
  }

  ask(path: string, options?: SendOptions): Promise<Answer> {
    return send(this.url('http', path), options);
  }

  askEach(path: string, options?: SendOptions): Promise<Answer[]> {
    return Promise.all([...this.workers.values()].map((agent) => this.ask(path, { ...options, agent })));
  }

  /** What each worker says: the text of a 200, or else the status. */
  async hear(path: string, options?: SendOptions): Promise<(string | number)[]> {
    return (await this.askEach(path, options)).map(({ status, text }) => (status === 200 ? text : status));
  }
}

/** One for the enclosing `describe`, whose tests are skipped without the real APISIX. */
export function useModuleGateway(options: GatewayOptions = {}): ModuleGateway {
  const gateway = new ModuleGateway();
  beforeAll(() => (WHY_STAND_IN ? undefined : gateway.start(options)));
  beforeEach((context) => {
    needsApisix(context);
    context.onTestFailed(() => console.error(gateway.apisix.log().split('\n').slice(-40).join('\n')));
  });
  afterAll(() => {
    gateway.leaveWorkers();
    return gateway.apisix?.close();
  });
  return gateway;
}
