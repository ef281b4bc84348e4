import { isPattern, PATTERN_CURE } from '../../api/fields.ts';
import type { Plugins } from '../../apisix/objects.ts';
import { listOrNothing } from '../../lib/json.ts';
import type { Annotation, Annotations } from './annotations.ts';

// Annotations that change requests and responses.

// Above every authentication plugin, or a browser would be asked for its password over plain HTTP first.
const BEFORE_AUTHENTICATION = { priority: 3500 };

function statusCode(annotations: Annotations, name: Annotation, lowest: number, highest: number): number | undefined {
  const text = annotations.text(name);
  if (text === undefined) return undefined;
  const code = /^\d{3}$/.test(text) ? Number(text) : 0;
  if (code >= lowest && code <= highest) return code;
  return annotations.at(name).report('InvalidSpec', `must be a status code from ${lowest} to ${highest}`);
}

function cors(annotations: Annotations): Plugins {
  if (!annotations.flag('enable-cors')) {
    return (
      annotations.unusedWithout('enable-cors', ['cors-allow-origin', 'cors-allow-methods', 'cors-allow-headers']) ?? {}
    );
  }
  // APISIX's pattern for origins allows no space after a comma.
  const joined = (name: Annotation): string | undefined => annotations.list(name)?.join(',');
  return {
    cors: {
      allow_origins: joined('cors-allow-origin'),
      allow_methods: joined('cors-allow-methods'),
      allow_headers: joined('cors-allow-headers'),
    },
  };
}

function redirect(annotations: Annotations): Plugins {
  const uri = annotations.text('http-redirect');
  if (!uri) annotations.unusedWithout('http-redirect', ['http-redirect-code']);
  if (annotations.flag('http-to-https', true)) {
    if (uri) annotations.at('http-redirect').warn('is not used beside http-to-https; remove one');
    return { redirect: { http_to_https: true, _meta: BEFORE_AUTHENTICATION } };
  }
  if (!uri) return {};
  // APISIX wants two characters of a `uri`.
  const target = uri === '/' ? { regex_uri: ['(?s).+', uri] } : { uri };
  return { redirect: { ...target, ret_code: statusCode(annotations, 'http-redirect-code', 301, 308) ?? 301 } };
}

function proxyRewrite(annotations: Annotations): Plugins {
  const uri = annotations.text('rewrite-target');
  const regex = annotations.raw('rewrite-target-regex');
  const template = annotations.raw('rewrite-target-regex-template');
  if (uri && !uri.startsWith('/')) annotations.at('rewrite-target').fail('InvalidSpec', 'must start with "/"');
  if (uri && /\$\{?\d/.test(uri)) {
    annotations.at('rewrite-target').warn('has no captures such as $1; use rewrite-target-regex and its template');
  }
  if (regex && !isPattern(regex)) annotations.at('rewrite-target-regex').fail('InvalidSpec', PATTERN_CURE);
  if (regex && !template) {
    annotations.at('rewrite-target-regex-template').fail('InvalidSpec', 'is required with rewrite-target-regex');
  }
  if (!regex) annotations.unusedWithout('rewrite-target-regex', ['rewrite-target-regex-template']);
  if (uri && regex) annotations.at('rewrite-target-regex').warn('is not used beside rewrite-target; remove one');
  if (uri) return { 'proxy-rewrite': { uri } };
  return regex ? { 'proxy-rewrite': { regex_uri: [regex, template] } } : {};
}

/** `Name:value` pairs. A comma that no `Name:` follows is part of the value, as in `Cache-Control:no-cache,no-store`. */
function headerPairs(annotations: Annotations, name: Annotation): [string, string][] | undefined {
  const entries = annotations
    .text(name)
    ?.replace(/,$/, '')
    .split(/,(?=\s*[\w-]+\s*:(?!\/\/))/);
  const pairs = entries?.flatMap((entry, index): [string, string][] => {
    const colon = entry.indexOf(':');
    const header = entry.slice(0, colon).trim();
    const value = entry.slice(colon + 1).trim();
    if (colon > 0 && /^[\w-]+$/.test(header) && /^[^\r\n]+$/.test(value)) return [[header, value]];
    return annotations.at(name).fail('InvalidSpec', `entry ${index + 1} must be Name:value on one line`) ?? [];
  });
  return listOrNothing(pairs);
}

function addedHeaders(annotations: Annotations): string[] | undefined {
  const name = 'response-rewrite-add-header';
  const pairs = headerPairs(annotations, name);
  if (pairs?.some(([, value]) => /:|\/$/.test(value))) {
    const message = 'APISIX cannot add a value that has ":" or ends in "/"; use response-rewrite-set-header';
    annotations.at(name).fail('InvalidSpec', message);
  }
  return pairs?.map((pair) => pair.join(':'));
}

function responseRewrite(annotations: Annotations): Plugins {
  if (!annotations.flag('enable-response-rewrite')) {
    const parts = ['status-code', 'body', 'body-base64', 'add-header', 'set-header', 'remove-header'] as const;
    const names = parts.map((part) => `response-rewrite-${part}` as const);
    return annotations.unusedWithout('enable-response-rewrite', names) ?? {};
  }
  const add = addedHeaders(annotations);
  const set = headerPairs(annotations, 'response-rewrite-set-header');
  const remove = listOrNothing(annotations.list('response-rewrite-remove-header'));
  return {
    'response-rewrite': {
      status_code: statusCode(annotations, 'response-rewrite-status-code', 200, 598),
      body: annotations.raw('response-rewrite-body'),
      body_base64: annotations.flag('response-rewrite-body-base64'),
      headers: add || set || remove ? { add, set: set && Object.fromEntries(set), remove } : undefined,
    },
  };
}

export function rewritePlugins(annotations: Annotations): Plugins {
  return Object.assign({}, ...[cors, redirect, proxyRewrite, responseRewrite].map((read) => read(annotations)));
}
