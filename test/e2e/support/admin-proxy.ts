import { Agent, createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Gate } from '../../cluster/gate.ts';
import { freePort, type Listener, LOOPBACK, listen } from '../../cluster/network.ts';
import { type Answer, parseJson, send } from '../../cluster/send.ts';

export interface AdminCall {
  method: string;
  /** Below /apisix/admin/, with the query. */
  path: string;
  /** `routes`, `upstreams`, `credentials`...; `configs` without etcd. */
  type: string;
  body: any;
  /** Absent until the gateway has answered. */
  status?: number;
  /** Whether it was a write that the gateway carried out. */
  taken?: boolean;
}

const isWrite = ({ method }: AdminCall) => ['PUT', 'PATCH', 'DELETE'].includes(method);

/** The module answers 200 to a batch that it refuses, too. */
export const tookWrite = ({ status, json }: Answer) => status < 300 && !json?.refused?.length;

/** Stands in front of a plain-HTTP Admin API, records the calls that it passes on, and fails on demand. */
export class AdminProxy {
  calls: AdminCall[] = [];
  /** Added to every call. */
  delayMs = 0;
  readonly #target: string;
  readonly #agent = new Agent({ keepAlive: true });
  readonly #gate = new Gate();
  #listener!: Listener;
  #isCut = false;
  #hookRunning: unknown;
  #beforeWrite: (() => unknown) | undefined;
  #trap: { writesLeft: number; hook: (call: AdminCall) => unknown } | undefined;

  private constructor(target: string) {
    this.#target = target;
  }

  static async start(target: string): Promise<AdminProxy> {
    const proxy = new AdminProxy(target);
    const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) =>
      proxy.#relay(request, response).catch(() => response.destroy()),
    );
    server.on('connection', (socket) => proxy.#isCut && socket.resetAndDestroy());
    proxy.#listener = await listen(server, await freePort());
    return proxy;
  }

  get url(): string {
    return `http://${LOOPBACK}:${this.#listener.port}`;
  }

  writes(type?: string): AdminCall[] {
    return this.calls.filter((call) => isWrite(call) && (type === undefined || call.type === type));
  }

  /** What the gateway took, as `type/id`. A stock push, which names no object, is `configs`. */
  written(): string[] {
    const taken = this.calls.filter((call) => call.taken);
    return taken.flatMap(({ path, body }) => body?.changes?.map(({ type, id }: any) => `${type}/${id}`) ?? path);
  }

  /** Such as `{ upstreams: 1 }`; a type with no write is left out. */
  writeCounts(): Record<string, number> {
    const counts: Record<string, number> = {};
    for (const { type } of this.writes().flatMap((call) => call.body?.changes ?? call))
      counts[type] = (counts[type] ?? 0) + 1;
    return counts;
  }

  forget(): void {
    this.calls = [];
  }

  /** Runs the hook when the gateway has taken the nth write from now, before its sender hears so. Calls wait for it. */
  afterWrite(n: number, hook: (call: AdminCall) => unknown): Promise<AdminCall> {
    return new Promise((resolve, reject) => {
      this.#trap = { writesLeft: n, hook: (call) => (async () => hook(call))().then(() => resolve(call), reject) };
    });
  }

  /** Holds the next write back until the hook has run. */
  beforeWrite(hook: () => unknown): void {
    this.#beforeWrite = hook;
  }

  /** Ends every connection, and resets new ones. */
  cut(): void {
    this.#isCut = true;
    this.#listener.dropConnections();
  }

  /** Takes calls and holds them. */
  silence(): void {
    this.#gate.shut();
  }

  /** Ends every fault. Held calls go on if their sender is still waiting. */
  restore(): void {
    this.#isCut = false;
    this.delayMs = 0;
    this.#gate.open();
  }

  close(): Promise<void> {
    this.#agent.destroy();
    return this.#listener.close();
  }

  async #relay(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = '', url = '', headers } = request;
    const text = await readText(request);
    if (this.delayMs > 0) await sleep(this.delayMs);
    await this.#gate.pass();
    await this.#hookRunning;
    if (request.socket.destroyed) return;

    const path = url.replace(/^\/apisix\/admin\/?/, '');
    const [type = '', , nested] = path.split(/[/?]/);
    const call: AdminCall = { method, path, type: nested === 'credentials' ? nested : type, body: parseJson(text) };
    this.calls.push(call);
    const hook = isWrite(call) ? this.#beforeWrite : undefined;
    if (hook) this.#beforeWrite = undefined;
    await hook?.();
    const options = { method, headers: endToEnd(headers), body: text || undefined, agent: this.#agent, timeout: 0 };
    const answer = await send(this.#target + url, options);
    call.status = answer.status;
    call.taken = isWrite(call) && tookWrite(answer);
    if (isWrite(call) && this.#trap && --this.#trap.writesLeft === 0) this.#hookRunning = this.#trap.hook(call);
    await this.#hookRunning;
    response.writeHead(answer.status, endToEnd(answer.headers)).end(answer.text);
  }
}

function endToEnd(headers: IncomingMessage['headers']): IncomingMessage['headers'] {
  const hopByHop = ['connection', 'keep-alive', 'transfer-encoding', 'content-length'];
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !hopByHop.includes(name)));
}
