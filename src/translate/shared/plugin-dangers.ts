import { asArray, asObject, isObject, type JsonObject, stringsIn } from '../../lib/json.ts';
import { upstreamsInPlugins } from '../../model/plugins.ts';

// What a plugin config can do beyond its own route, as of APISIX 3.18.

const RUNS_CODE = /^(serverless-(pre|post)-function|ext-plugin-.*|exit-transformer|inspect|mcp-bridge)$/;
// These turn their templates, models and schemas into Lua.
const COMPILES_CODE = /^(body-transformer|ai-prompt-template|authz-casbin|request-validation|oas-validator)$/;

const CODE = 'runs code in the gateway';
const FILES = "touches the gateway's files";
const OWN_SECRETS = "uses the gateway's own secrets";

const PLUGINS = new Map([
  ['file-logger', FILES],
  ['public-api', "exposes the gateway's own endpoints"],
]);

/** At any depth, since multi-auth, workflow and ai-proxy-multi hold whole configs. */
const FIELDS = new Map([
  ['pre_function', CODE],
  ['cost_expr', CODE],
  ['claim_schema', CODE],
  ['auth_file', FILES],
  ['with_consumer', "sends out other namespaces' credentials"],
  ['with_route', "sends out other namespaces' plugin configs"],
]);

const GATEWAY_SECRET = /^\$(env|secret):\/\//i;

// In these, an address is only text in a request or a response.
const CONNECTS_NOWHERE = /^(redirect|(proxy|response)-rewrite|echo|mocking|fault-injection|traffic-label|degraphql)$/;
const ADDRESS_FIELD =
  /(^|_)(uri|url|host|endpoint|addrs?|nodes|server|discovery|https?_proxy|(broker|nameserver)_list)$/;
const NOT_CONNECTED_TO = /redirect|callback|logout|incoming|^server_addr$/;
const TEXT_ONLY = /^(log_format|log_labels|global_tag|event_properties|.*headers|.*_params|options)$/;

function* fieldsIn(value: unknown, skipped?: RegExp): Generator<[string, unknown]> {
  if (typeof value !== 'object' || value === null) return;
  for (const [key, child] of Object.entries(value)) {
    if (skipped?.test(key)) continue;
    yield [key, child];
    yield* fieldsIn(child, skipped);
  }
}

function specialDanger(name: string, config: JsonObject): string | undefined {
  if (name === 'proxy-cache' && config.cache_key) return "cache_key can name other namespaces' cached responses";
  if (name === 'azure-functions' && !config.authorization) return `without authorization ${OWN_SECRETS}`;
  const split = name === 'traffic-split' ? asArray(config.rules) : [];
  const entries = split.flatMap((rule) => asArray(asObject(rule).weighted_upstreams)).map(asObject);
  const splits = entries.some((entry) => 'upstream_id' in entry || 'upstream' in entry);
  if (splits || upstreamsInPlugins({ [name]: config }).length > 0) {
    return "with an upstream of its own can reach other namespaces' Services";
  }
  return undefined;
}

/** What is wrong with a plugin in a shared gateway, as words that follow its name. */
export function dangerOf(name: string, config: JsonObject): string | undefined {
  if (RUNS_CODE.test(name) || COMPILES_CODE.test(name)) return CODE;
  const whole = PLUGINS.get(name) ?? specialDanger(name, config);
  if (whole) return whole;
  for (const [key, value] of fieldsIn(config)) {
    if (value && FIELDS.has(key)) return `${key} ${FIELDS.get(key)}`;
    if (key === 'gcp' && isObject(value) && !value.service_account_json) {
      return `gcp without service_account_json ${OWN_SECRETS}`;
    }
  }
  return secretsDanger(config);
}

export function secretsDanger(config: unknown): string | undefined {
  const readsSecrets = [...stringsIn(config)].some((text) => GATEWAY_SECRET.test(text));
  return readsSecrets ? `with a $env:// or $secret:// value ${OWN_SECRETS}` : undefined;
}

/** The fields that a plugin seems to connect to, judged by their names so that custom plugins count too. */
export function* addressesIn(name: string, config: JsonObject): Generator<[field: string, address: string]> {
  if (CONNECTS_NOWHERE.test(name)) return;
  for (const [key, value] of fieldsIn(config, TEXT_ONLY)) {
    if (!ADDRESS_FIELD.test(key) || NOT_CONNECTED_TO.test(key)) continue;
    const items = key === 'broker_list' && isObject(value) ? Object.keys(value) : [value].flat();
    for (const item of items) {
      // A path is added to another field's address; "//" starts an address of its own.
      if (typeof item !== 'string' || /^(\/(?!\/)|$)/.test(item)) continue;
      // Loggers join this one to their address as it is, so it could finish the host's name.
      yield [key, key === 'endpoint_uri' ? '' : item];
    }
  }
}

/** Names by which the gateway finds what any namespace may have made. */
export function* sharedNamesIn(name: string, config: JsonObject): Generator<[field: string, name: string]> {
  if (/limit-count$/.test(name) && config.group !== undefined) yield ['group', String(config.group)];
  for (const [key, value] of fieldsIn(config)) if (key === 'anonymous_consumer') yield [key, String(value)];
}
