import { randomUUID } from 'node:crypto';
import type { JsonObject } from '../lib/json.ts';
import { CREDENTIAL_PLUGINS, UNKNOWN_AUTH } from '../model/plugins.ts';
import type { Item } from './admin-client.ts';
import type { ApisixObject, ObjectType } from './objects.ts';
import { redact } from './redact.ts';
import type { Transport } from './transport.ts';
import { validate } from './validate.ts';

/** Stands for a config that could not be made, so that the plugin's name is still checked. */
const UNREAD = { _meta: { disable: true } };

/** Of one with a failure, which lacks parts, only the plugins are checked. */
type Candidate = ApisixObject & { failure?: unknown };

export interface Rejection<T> {
  object: T;
  /** Absent if the fault is in the rest of the object. */
  plugin?: string;
  /** APISIX's, with values hidden. */
  words: string;
}

/** APISIX compares a credential with those that it holds, which would confirm a guess at another consumer's key. */
function anonymous(type: ObjectType, plugin: string, config: JsonObject): JsonObject {
  const field = (type === 'consumers' || type === 'credentials') && CREDENTIAL_PLUGINS.get(plugin);
  return field && config[field] && typeof config[field] === 'string' ? { ...config, [field]: randomUUID() } : config;
}

/** The gateway names one fault for each object, so each plugin goes in an object of its own. */
function questionsAbout<T extends Candidate>(object: T, serial: number): (Item & Omit<Rejection<T>, 'words'>)[] {
  const { type, id, body, failure } = object;
  if (!body.plugins || type === 'plugin_metadata')
    return failure ? [] : [{ type, id, json: JSON.stringify(body), object }];
  const shell = type === 'routes' ? { uris: ['/'] } : {};
  const alone = Object.entries(body.plugins)
    .filter(([plugin]) => plugin !== UNKNOWN_AUTH)
    .map(([plugin, config], index) => ({
      // As a global rule it would be compared with those that the gateway holds at this moment.
      type: type === 'global_rules' ? 'plugin_configs' : type,
      id: type === 'credentials' ? `p${serial}/credentials/p${index}` : `p${serial}_${index}`,
      json: JSON.stringify({ ...shell, plugins: { [plugin]: config ? anonymous(type, plugin, config) : UNREAD } }),
      object,
      plugin,
    }));
  const hasMore = !failure && (type === 'routes' || type === 'stream_routes' || type === 'consumers');
  return hasMore ? [{ type, id, json: JSON.stringify({ ...body, plugins: {} }), object }, ...alone] : alone;
}

/** What a gateway would refuse of these objects. Nothing is stored in it. */
export async function preflight<T extends Candidate>(transport: Transport, objects: T[]): Promise<Rejection<T>[]> {
  const refused = await validate(transport, objects.flatMap(questionsAbout));
  return [...refused].map(([{ object, plugin }, words]) => ({ object, plugin, words: redact(words, object.body) }));
}
