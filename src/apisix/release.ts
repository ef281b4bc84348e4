import { asArray, asObject, asText, type JsonObject } from '../lib/json.ts';
import { DISPENSABLE } from '../model/plugins.ts';
import type { ApisixObject, Body } from './objects.ts';
import { type Answer, jsonOf, type Transport, unusable } from './transport.ts';

// What differs between APISIX releases. A release is its minor number: 18 for 3.18.

const OLDEST = 2;
const RUNS_PRE_FUNCTION = 12;
export const STORES_NO_DEFAULTS = 14;
/** The first that lacks nothing, and spells everything as we do. */
export const CURRENT_FORM = 15;
/** The first that can say which object of a push it refuses. */
export const OLDEST_STANDALONE = 15;
export const STANDALONE_TOO_OLD = `standalone mode needs APISIX 3.${OLDEST_STANDALONE} or later; upgrade the gateway`;

/** From the Server header, which has no version where `enable_server_tokens` is off. */
export function statedRelease({ headers }: Answer): number | undefined {
  const [, major, minor] = /APISIX\/(\d+)\.(\d+)/.exec(String(headers.server)) ?? [];
  if (!major) return undefined;
  if (Number(major) > 3) return Number.POSITIVE_INFINITY;
  if (major === '3' && Number(minor) >= OLDEST) return Number(minor);
  throw new Error(`APISIX ${major}.${minor} is too old; upgrade it to 3.${OLDEST} or later`);
}

/** For a gateway with etcd that does not state its release: the oldest one that has its schemas. */
export async function inferRelease(transport: Transport): Promise<number> {
  const fields = async (schema: string): Promise<JsonObject> => {
    const found = await transport.call('GET', `schema/${schema}`);
    if (found.status !== 200 && found.status !== 400 && found.status !== 404) throw unusable(found, 'a schema request');
    return asObject(jsonOf(found).properties);
  };
  const { name } = await fields('route');
  if (!name || asObject(name).maxLength === 256) return 15;
  const stream = await fields('stream_route');
  if (stream.name) return asObject((await fields('upstream')).checks).additionalProperties === false ? 13 : 14;
  if ((await fields('plugins/key-auth')).anonymous_consumer) return 12;
  if ((await fields('credential')).plugins) return 11;
  if (stream.labels) return 8;
  return asObject(asObject((await fields('ssl')).client).properties).skip_mtls_uri_regex ? 4 : OLDEST;
}

function essentialsOf(config: JsonObject | null): JsonObject | null {
  const { pre_function, ...meta } = asObject(config?._meta);
  if (!asText(pre_function).endsWith(DISPENSABLE)) return config;
  return { ...config, _meta: Object.keys(meta).length > 0 ? meta : undefined };
}

/** Why this release cannot serve the object, if it cannot. It would store most of these, and ignore them. */
export function lackOf(release: number, { type, id, body }: ApisixObject): string | undefined {
  const configs = Object.values(body.plugins ?? {});
  const needs: [boolean, number, string, string][] = [
    [Boolean(asObject(body.client).skip_mtls_uri_regex), 4, 'skip_mtls_uri_regex', 'remove it'],
    [type === 'credentials', 11, 'credentials', 'use authParameter'],
    [configs.some((config) => config?.anonymous_consumer), 12, 'anonymous_consumer', 'remove it'],
    [type === 'consumers' && id.includes('-'), 13, 'a "-" in a username', 'run with --consumer-names 1.8'],
    [
      configs.some((config) => asObject(essentialsOf(config)?._meta).pre_function),
      RUNS_PRE_FUNCTION,
      '_meta.pre_function',
      'remove it',
    ],
    [asArray(body.vars).some((one) => /^post_arg\./.test(String(one))), 14, 'a condition on the body', 'remove it'],
  ];
  const [, since, feature, cure] = needs.find(([used, first]) => used && release < first) ?? [];
  return since ? `${feature} needs APISIX 3.${since}, and the gateway is older; upgrade it, or ${cure}` : undefined;
}

export function takesLabels(release: number, type: ApisixObject['type']): boolean {
  return type !== 'global_rules' && !(type === 'stream_routes' && release < 8) && !(type === 'protos' && release < 13);
}

/** The body as this release spells it. */
export function spelledFor(release: number, { type, body }: ApisixObject): Body {
  if (release >= CURRENT_FORM) return body;
  const spelled = { ...body, labels: takesLabels(release, type) ? body.labels : undefined };
  if (typeof body.name === 'string' && type === 'routes') Object.assign(spelled, { name: body.name.slice(0, 100) });
  if (release < RUNS_PRE_FUNCTION && type === 'routes' && body.plugins)
    spelled.plugins = Object.fromEntries(
      Object.entries(body.plugins).map(([name, config]) => [name, essentialsOf(config)]),
    );
  const { key_id, ...hmac } = body.plugins?.['hmac-auth'] ?? {};
  if (release < 11 && key_id) spelled.plugins = { ...body.plugins, 'hmac-auth': { ...hmac, access_key: key_id } };
  // Before 3.11 a consumer may have no `plugins`, but not an empty one.
  if (release < 11 && type === 'consumers' && Object.keys(body.plugins ?? {}).length === 0) spelled.plugins = undefined;
  return spelled;
}
