import { Agent, createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Gateway } from '../cluster/gateway.ts';
import { type Listener, LOOPBACK, listen } from '../cluster/network.ts';
import { parseJson, send } from '../cluster/send.ts';
import { tookWrite } from '../e2e/support/admin-proxy.ts';
import { effectOf, type State } from '../model/gateway-state.ts';

/** The stand-in checks the names of plugins but not their configs, so a range that APISIX refuses gets a bad name. */
function refusable(text: string): string {
  if (!text.includes('/33"')) return text;
  const isBad = (plugins: any) => String(plugins?.['ip-restriction']?.whitelist).endsWith('/33');
  return JSON.stringify(JSON.parse(text, (_, value) => (isBad(value) ? { ...value, 'bad-range': {} } : value)));
}

const endToEnd = ({ connection, 'content-length': _, 'transfer-encoding': __, ...rest }: IncomingMessage['headers']) =>
  rest;

/** Stands before an Admin API, lets writes through one at a time, and follows what the gateway holds. */
export class Tap {
  state: State = new Map();
  /** How many more writes may pass. The others wait. */
  allowance = 0;
  /** Those that the gateway has taken since it was last emptied. */
  writes = 0;
  reversed = false;
  isCut = false;
  onWrite: (before: State, after: State, what: string) => void = () => {};
  readonly #agent = new Agent({ keepAlive: true });
  #versions = new Map<string, number>();
  #waiting: (() => Promise<void>)[] = [];
  #passing?: Promise<void>;
  #listener!: Listener;

  private constructor(readonly gateway: Gateway) {}

  static async start(gateway: Gateway): Promise<Tap> {
    const tap = new Tap(gateway);
    const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) =>
      tap.#take(request, response).catch(() => response.destroy()),
    );
    tap.#listener = await listen(server);
    return tap;
  }

  get url(): string {
    return `http://${LOOPBACK}:${this.#listener.port}`;
  }

  get isQuiet(): boolean {
    return this.#waiting.length === 0 && !this.#passing;
  }

  allow(writes: number): void {
    this.allowance = writes;
    this.#passing ??= this.#pass();
  }

  /** Returns once no write is under way. */
  async hold(): Promise<void> {
    this.allowance = 0;
    await this.#passing;
  }

  /** Ends every connection. The writes that wait are lost. */
  drop(): void {
    this.#waiting = [];
    this.#listener.dropConnections();
  }

  emptied(): void {
    [this.state, this.#versions, this.writes] = [new Map(), new Map(), 0];
  }

  close(): Promise<void> {
    this.#agent.destroy();
    return this.#listener.close();
  }

  async #pass(): Promise<void> {
    await nextTurn();
    while (this.allowance > 0 && this.#waiting.length > 0) {
      this.allowance--;
      await (this.reversed ? this.#waiting.pop() : this.#waiting.shift())?.();
    }
    this.#passing = undefined;
  }

  async #take(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = '', url = '', headers } = request;
    const text = await readText(request);
    if (this.isCut) return void response.destroy();
    const isWrite = ['PUT', 'PATCH', 'DELETE'].includes(method);
    const relay = async () => {
      if (request.socket.destroyed) return;
      const body = (this.gateway.kind === 'stand-in' ? refusable(text) : text) || undefined;
      const options = { method, headers: endToEnd(headers), body, agent: this.#agent };
      const answer = await send(this.gateway.adminUrl + url, options);
      if (isWrite && tookWrite(answer)) this.#note(method, url.replace(/^\/apisix\/admin\/|\?.*/g, ''), text);
      response.writeHead(answer.status, endToEnd(answer.headers)).end(answer.text);
    };
    if (!isWrite) return relay();
    this.#waiting.push(() => relay().catch(() => void response.destroy()));
    this.allow(this.allowance);
  }

  #note(method: string, path: string, text: string): void {
    const before = this.state;
    this.state = new Map(before);
    for (const [key, body] of effectOf(before, this.#versions, { method, path, body: parseJson(text) }))
      body ? this.state.set(key, body) : this.state.delete(key);
    this.writes++;
    this.onWrite(before, this.state, `${method} ${path}`);
  }
}
