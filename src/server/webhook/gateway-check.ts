import { randomUUID } from 'node:crypto';
import type { Item } from '../../apisix/admin-client.ts';
import { CREDENTIAL_PLUGINS, type ObjectType, type Wanted } from '../../apisix/objects.ts';
import { redact } from '../../apisix/redact.ts';
import { type Access, Transport } from '../../apisix/transport.ts';
import { validate } from '../../apisix/validate.ts';
import type { JsonObject } from '../../lib/json.ts';

const ANSWER_MS = 2000;
/** Stands for a config that could not be made, so that the plugin's name is still checked. */
const UNREAD = { _meta: { disable: true } };

type Question = Item & { object: Wanted };

/** APISIX compares a credential with those that it holds, which would confirm a guess at another consumer's key. */
function anonymous(type: ObjectType, plugin: string, config: JsonObject): JsonObject {
  const field = (type === 'consumers' || type === 'credentials') && CREDENTIAL_PLUGINS.get(plugin);
  return field && config[field] && typeof config[field] === 'string' ? { ...config, [field]: randomUUID() } : config;
}

function questionAbout(object: Wanted): Question {
  const { type, id, body } = object;
  const plugins = Object.entries(type === 'plugin_metadata' ? {} : (body.plugins ?? {})).map(([name, config]) => [
    name,
    config ? anonymous(type, name, config) : UNREAD,
  ]);
  const json = JSON.stringify(plugins.length > 0 ? { ...body, plugins: Object.fromEntries(plugins) } : body);
  // As a global rule it would be compared with those that the gateway holds at this moment.
  return { type: type === 'global_rules' ? 'plugin_configs' : type, id, json, object };
}

/** A draft lacks parts, so only what is said of the plugins that it has counts. */
function isMeant({ failure, body }: Wanted, refusal: string): boolean {
  const plugin = /plugin \[?([\w-]+)/.exec(refusal)?.[1] ?? '';
  return !failure || refusal.includes('unknown plugin') || Boolean(body.plugins?.[plugin]);
}

/** Asks one of the gateways what it would refuse. It stores nothing. */
export class GatewayCheck {
  private current?: { url: string; transport: Transport };
  private turn = 0;

  constructor(
    private readonly urls: () => string[],
    private readonly access: Access,
  ) {}

  /** Throws if no gateway can tell in time. */
  async faults(objects: Wanted[]): Promise<string[]> {
    const questions = objects.filter(({ failure, body }) => !failure || body.plugins).map(questionAbout);
    if (questions.length === 0) return [];
    const refusals = await this.ask(questions).catch((error) => {
      if (this.urls().length > 1) return this.ask(questions);
      throw error;
    });
    return [...refusals]
      .filter(([{ object }, refusal]) => isMeant(object, refusal))
      .map(
        ([{ object }, refusal]) =>
          `${object.field || 'spec'}: APISIX refuses it (${redact(refusal, object.body)}); correct that`,
      );
  }

  /** Stays with one gateway until it fails or is gone. */
  private async ask(questions: Question[]): Promise<Map<Question, string>> {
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
      return await validate(transport, questions);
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
