import { preflight, type Rejection } from '../../apisix/preflight.ts';
import { type Access, Transport } from '../../apisix/transport.ts';
import type { Rendered } from '../../render/render.ts';

const ANSWER_MS = 2000;

/** Asks one pod of a data plane what it would refuse, within the time that the API server waits. */
export class Validator {
  private current?: { url: string; transport: Transport };
  private turn = 0;

  constructor(
    private readonly urls: () => string[],
    private readonly access: Access,
  ) {}

  /** Throws if no gateway can tell in time. */
  async faults(objects: Rendered[]): Promise<string[]> {
    if (objects.every(({ failure, body }) => failure && !body.plugins)) return [];
    const rejections = await this.ask(objects).catch((error) => {
      if (this.urls().length > 1) return this.ask(objects);
      throw error;
    });
    return rejections.map(
      ({ object, words }) => `${object.field || 'spec'}: APISIX refuses it (${words}); correct that`,
    );
  }

  /** Stays with one gateway until it fails or is gone. */
  private async ask(objects: Rendered[]): Promise<Rejection<Rendered>[]> {
    const urls = this.urls();
    if (this.current && !urls.includes(this.current.url)) this.drop(this.current.transport);
    if (!this.current) {
      const url = urls[this.turn++ % urls.length];
      if (!url) throw new Error('the gateway has no pods');
      this.current = { url, transport: new Transport(url, this.access) };
    }
    const { transport } = this.current;
    const timer = setTimeout(() => this.drop(transport), ANSWER_MS);
    try {
      return await preflight(transport, objects);
    } catch (error) {
      const abandoned = this.current?.transport !== transport;
      this.drop(transport);
      throw abandoned ? new Error('the gateway did not answer in time') : error;
    } finally {
      clearTimeout(timer);
    }
  }

  private drop(transport: Transport): void {
    transport.close();
    if (this.current?.transport === transport) this.current = undefined;
  }
}
