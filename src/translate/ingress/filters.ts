import { isPattern, PATTERN_CURE } from '../../api/fields.ts';
import { listOrNothing } from '../../lib/json.ts';
import type { Filters, Header } from '../../model/filters.ts';
import { replacesPrefix } from '../../model/filters.ts';
import { originsWarning } from '../shared/origins.ts';
import type { Annotation, Annotations } from './annotations.ts';

// Annotations that change requests and responses.

function statusCode(annotations: Annotations, name: Annotation, lowest: number, highest: number): number | undefined {
  const text = annotations.text(name);
  if (text === undefined) return undefined;
  const code = /^\d{3}$/.test(text) ? Number(text) : 0;
  if (code >= lowest && code <= highest) return code;
  return annotations.at(name).report('InvalidSpec', `must be a status code from ${lowest} to ${highest}`);
}

function cors(annotations: Annotations): Filters['cors'] {
  if (!annotations.flag('enable-cors'))
    return annotations.unusedWithout('enable-cors', ['cors-allow-origin', 'cors-allow-methods', 'cors-allow-headers']);
  const origins = annotations.list('cors-allow-origin');
  const warning = originsWarning(origins ?? []);
  if (warning) annotations.at('cors-allow-origin').warn(warning);
  return {
    origins,
    methods: annotations.list('cors-allow-methods'),
    headers: annotations.list('cors-allow-headers'),
  };
}

function redirect(annotations: Annotations): Filters['redirect'] {
  const uri = annotations.text('http-redirect');
  if (!uri) annotations.unusedWithout('http-redirect', ['http-redirect-code']);
  if (annotations.flag('http-to-https', true)) {
    if (uri) annotations.at('http-redirect').warn('is not used beside http-to-https; remove one');
    return { to: 'https' };
  }
  if (!uri) return undefined;
  return { to: 'location', location: uri, status: statusCode(annotations, 'http-redirect-code', 301, 308) ?? 301 };
}

function rewrite(annotations: Annotations): Filters['rewrite'] {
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
  if (uri) return { path: uri };
  if (regex && isPattern(regex) && /\$\{?\d/.test(template ?? '') && !replacesPrefix(regex, template)) {
    const cure = 'to keep it, replace only a prefix, as ^/v1/(.*) and /$1 do';
    annotations
      .at('rewrite-target-regex')
      .warn(`captures the decoded path, so %2F reaches the backend as "/"; ${cure}`);
  }
  return regex ? { pattern: regex, template } : undefined;
}

/** `Name:value` pairs. A comma that no `Name:` follows is part of the value, as in `Cache-Control:no-cache,no-store`. */
function headerPairs(annotations: Annotations, name: Annotation): Header[] | undefined {
  const entries = annotations
    .text(name)
    ?.replace(/,$/, '')
    .split(/,(?=\s*[\w-]+\s*:(?!\/\/))/);
  const pairs = entries?.flatMap((entry, index): Header[] => {
    const colon = entry.indexOf(':');
    const header = entry.slice(0, colon).trim();
    const value = entry.slice(colon + 1).trim();
    if (colon > 0 && /^[\w-]+$/.test(header) && /^[^\r\n]+$/.test(value)) return [[header, value]];
    return annotations.at(name).fail('InvalidSpec', `entry ${index + 1} must be Name:value on one line`) ?? [];
  });
  return listOrNothing(pairs);
}

function addedHeaders(annotations: Annotations): Header[] | undefined {
  const name = 'response-rewrite-add-header';
  const pairs = headerPairs(annotations, name);
  if (pairs?.some(([, value]) => /:|\/$/.test(value))) {
    const message = 'APISIX cannot add a value that has ":" or ends in "/"; use response-rewrite-set-header';
    annotations.at(name).fail('InvalidSpec', message);
  }
  return pairs;
}

function response(annotations: Annotations): Filters['response'] {
  if (!annotations.flag('enable-response-rewrite')) {
    const parts = ['status-code', 'body', 'body-base64', 'add-header', 'set-header', 'remove-header'] as const;
    const names = parts.map((part) => `response-rewrite-${part}` as const);
    return annotations.unusedWithout('enable-response-rewrite', names);
  }
  return {
    addHeaders: addedHeaders(annotations),
    setHeaders: headerPairs(annotations, 'response-rewrite-set-header'),
    removeHeaders: listOrNothing(annotations.list('response-rewrite-remove-header')),
    status: statusCode(annotations, 'response-rewrite-status-code', 200, 598),
    body: annotations.raw('response-rewrite-body'),
    bodyIsBase64: annotations.flag('response-rewrite-body-base64'),
  };
}

export function readFilters(annotations: Annotations): Filters {
  return {
    cors: cors(annotations),
    redirect: redirect(annotations),
    rewrite: rewrite(annotations),
    response: response(annotations),
  };
}
