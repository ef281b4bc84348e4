import type { JsonObject } from '../lib/json.ts';
import type { Filters } from '../model/filters.ts';
import type { Plugins } from '../model/plugins.ts';

type Filter<Name extends keyof Filters> = NonNullable<Filters[Name]>;

// Above every authentication plugin, or a browser would be asked for its password over plain HTTP first.
const BEFORE_AUTHENTICATION = { priority: 3500 };

function renderCors({ origins, methods, headers }: Filter<'cors'>): JsonObject {
  // APISIX's pattern for origins allows no space after a comma.
  return { allow_origins: origins?.join(','), allow_methods: methods?.join(','), allow_headers: headers?.join(',') };
}

function renderRedirect(redirect: Filter<'redirect'>): JsonObject {
  if (redirect.to === 'https') return { http_to_https: true, _meta: BEFORE_AUTHENTICATION };
  const { location, status } = redirect;
  // APISIX wants two characters of a `uri`.
  return { ...(location === '/' ? { regex_uri: ['(?s).+', location] } : { uri: location }), ret_code: status };
}

function renderRewrite(rewrite: Filter<'rewrite'>): JsonObject {
  return 'path' in rewrite ? { uri: rewrite.path } : { regex_uri: [rewrite.pattern, rewrite.template] };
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

export function renderFilters({ cors, redirect, rewrite, response }: Filters): Plugins {
  const plugins: Plugins = {};
  if (cors) plugins.cors = renderCors(cors);
  if (redirect) plugins.redirect = renderRedirect(redirect);
  if (rewrite) plugins['proxy-rewrite'] = renderRewrite(rewrite);
  if (response) plugins['response-rewrite'] = renderResponse(response);
  return plugins;
}
