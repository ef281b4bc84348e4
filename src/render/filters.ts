import { type JsonObject, unique } from '../lib/json.ts';
import { type Filters, isWildcardOrigin, replacesPrefix } from '../model/filters.ts';
import { literalPattern } from '../model/match.ts';
import type { Plugins } from '../model/plugins.ts';
import { renderCorsPolicy } from './cors-policy.ts';
import { renderEdits } from './edits.ts';
import { REDIRECT_AS_SENT, REWRITE_AS_SENT } from './escapes.ts';

type Filter<Name extends keyof Filters> = NonNullable<Filters[Name]>;

// Above every authentication plugin, or a browser would be asked for its password over plain HTTP first.
const BEFORE_AUTHENTICATION = { priority: 3500 };

const originPattern = (origin: string): string => `^${origin.split('*').map(literalPattern).join('[a-z0-9-]+')}$`;

function renderCors({ origins, methods, headers }: Filter<'cors'>): JsonObject {
  const hasWildcard = origins?.some(isWildcardOrigin);
  return {
    // APISIX's pattern for origins allows no space after a comma.
    allow_origins: origins?.join(','),
    // With patterns, APISIX reads the list above only to decide that it sends "Vary: Origin".
    allow_origins_by_regex: hasWildcard ? unique(origins ?? []).map(originPattern) : undefined,
    allow_methods: methods?.join(','),
    allow_headers: headers?.join(','),
  };
}

function renderRedirect(redirect: Filter<'redirect'>, changesPath: boolean): JsonObject {
  if (redirect.to === 'url') {
    const { scheme = '$scheme', host = '$host', port, status } = redirect;
    // proxy-rewrite has run by then.
    const path = changesPath ? '$upstream_uri' : '$real_request_uri';
    return { uri: `${scheme}://${host}${port ? `:${port}` : ''}${path}`, ret_code: status };
  }
  if (redirect.to === 'https') {
    return { http_to_https: true, _meta: { ...BEFORE_AUTHENTICATION, pre_function: REDIRECT_AS_SENT } };
  }
  const { status } = redirect;
  // APISIX's $request_uri is decoded. With no host before it, the one as sent could name a host itself: "//evil.test".
  const location = /^https?:\/\/(?!\$\{?request_uri)[^/]/.test(redirect.location)
    ? redirect.location.replace(/(?<!\\)\$(\{?)request_uri\b/g, '$$$1real_request_uri')
    : redirect.location;
  // APISIX wants two characters of a `uri`.
  return { ...(location === '/' ? { regex_uri: ['(?s).+', location] } : { uri: location }), ret_code: status };
}

function renderRewrite(rewrite: Filter<'rewrite'>): JsonObject {
  if ('path' in rewrite) return { uri: rewrite.path };
  const { pattern, template } = rewrite;
  const _meta = replacesPrefix(pattern, template) ? { pre_function: REWRITE_AS_SENT } : undefined;
  return { regex_uri: [pattern, template], _meta };
}

function renderResponse(response: Filter<'response'>): JsonObject {
  const add = response.addHeaders?.map((header) => header.join(':'));
  const set = response.setHeaders && Object.fromEntries(response.setHeaders);
  const remove = response.removeHeaders;
  return {
    status_code: response.status,
    body: response.body,
    body_base64: response.bodyIsBase64,
    headers: add || set || remove ? { add, set, remove } : undefined,
  };
}

export function renderFilters(filters: Filters): Plugins {
  const { cors, corsPolicy, redirect, rewrite, pathChange, response } = filters;
  const plugins = renderEdits(filters);
  if (corsPolicy) plugins.cors = renderCorsPolicy(corsPolicy);
  if (cors) plugins.cors = renderCors(cors);
  if (redirect) plugins.redirect = renderRedirect(redirect, pathChange !== undefined);
  if (rewrite) plugins['proxy-rewrite'] = renderRewrite(rewrite);
  if (response) plugins['response-rewrite'] = renderResponse(response);
  return plugins;
}
