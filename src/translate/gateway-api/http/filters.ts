import type { FilterOf, HeaderFilter, PathModifier, RouteFilter } from '../../../api/gateway-api/http-route.ts';
import type { Authorizer } from '../../../model/access.ts';
import type { CorsPolicy, HeaderEdit, Mirror } from '../../../model/filters.ts';
import type { Plugins } from '../../../model/plugins.ts';
import type { Scope } from '../../shared/scope.ts';
import { resolveExtension } from '../../v1alpha1/plugin-config.ts';
import { joinEdits, readEdits } from './headers.ts';
import { readAuthorizer, readMirror } from './side-backends.ts';

/** What a rule's filters, and then a backend's, come to, whichever match and listener they serve. */
export interface Effects {
  requestHeaders: HeaderEdit[];
  responseHeaders: HeaderEdit[];
  mirrors: Mirror[];
  authorizers: Authorizer[];
  /** The request's headers are edited before the authorizers see them. */
  editsFirst?: boolean;
  host?: string;
  path?: PathModifier;
  redirect?: FilterOf<'RequestRedirect'>['requestRedirect'];
  cors?: CorsPolicy;
  plugins?: Plugins;
  /** A filter that must not be skipped cannot be resolved. */
  unresolved?: boolean;
}

export const NO_EFFECTS: Effects = { requestHeaders: [], responseHeaders: [], mirrors: [], authorizers: [] };

const clash = (scope: Scope, message: string): undefined => scope.fail('IncompatibleFilters', message);
const EDITS_AROUND_AUTH = 'edits of request headers must all come before, or all after, ExternalAuth; move this filter';

function readCors(scope: Scope, cors: FilterOf<'CORS'>['cors']): CorsPolicy {
  const { allowOrigins, allowMethods, allowHeaders, exposeHeaders, allowCredentials, maxAge } = cors;
  const exposed = allowCredentials ? exposeHeaders.filter((name) => name !== '*') : exposeHeaders;
  if (exposed.length < exposeHeaders.length)
    scope.at('exposeHeaders').warn('"*" means nothing to a browser with allowCredentials; name the headers');
  return {
    origins: allowOrigins,
    methods: allowMethods.includes('*') ? 'asked' : allowMethods,
    headers: allowHeaders.includes('*') ? 'asked' : allowHeaders,
    exposed,
    credentials: allowCredentials,
    maxAge,
  };
}

function editRequest(scope: Scope, filter: HeaderFilter, before: Effects): Partial<Effects> {
  const edits = readEdits(scope.at('requestHeaderModifier'), 'request', filter);
  const others = edits.filter(({ name }) => name.toLowerCase() !== 'host');
  if (before.editsFirst && others.length > 0) clash(scope, EDITS_AROUND_AUTH);
  const host = filter.set.find(({ name }) => name.toLowerCase() === 'host')?.value;
  if (host && !/^[a-z0-9.-]+(:\d{1,5})?$/i.test(host))
    scope.at('requestHeaderModifier', 'set').fail('UnsupportedValue', 'Host must be a name, with or without a port');
  return { requestHeaders: joinEdits(before.requestHeaders, others), host: host ?? before.host };
}

function authorize(scope: Scope, { externalAuth }: FilterOf<'ExternalAuth'>, before: Effects): Partial<Effects> {
  const authorizer = readAuthorizer(scope.at('externalAuth'), externalAuth);
  const editsFirst = before.requestHeaders.length > 0;
  if (editsFirst && before.authorizers.length > 0 && !before.editsFirst) clash(scope, EDITS_AROUND_AUTH);
  return authorizer ? { authorizers: [...before.authorizers, authorizer], editsFirst } : { unresolved: true };
}

function effectOf(
  scope: Scope,
  filter: RouteFilter,
  before: Effects,
  protocol: 'HTTP' | 'GRPC',
): Partial<Effects> | undefined {
  switch (filter.type) {
    case 'RequestHeaderModifier':
      return editRequest(scope, filter.requestHeaderModifier, before);
    case 'ResponseHeaderModifier': {
      const edits = readEdits(scope.at('responseHeaderModifier'), 'response', filter.responseHeaderModifier);
      return { responseHeaders: joinEdits(before.responseHeaders, edits) };
    }
    case 'RequestMirror': {
      const mirror = readMirror(scope.at('requestMirror'), filter.requestMirror, protocol);
      return mirror && { mirrors: [...before.mirrors, mirror] };
    }
    case 'RequestRedirect':
      if (before.redirect || before.path || before.host)
        return clash(scope, 'follows a redirect or a rewrite; remove one');
      return { redirect: filter.requestRedirect, path: filter.requestRedirect.path };
    case 'URLRewrite': {
      const { hostname = before.host, path = before.path } = filter.urlRewrite;
      if (before.redirect || (before.path && filter.urlRewrite.path))
        return clash(scope, 'follows a redirect or a rewrite of the path; remove one');
      return { host: hostname, path };
    }
    case 'CORS':
      return before.cors
        ? clash(scope, 'follows another CORS filter; remove one')
        : { cors: readCors(scope.at('cors'), filter.cors) };
    case 'ExternalAuth':
      return authorize(scope, filter, before);
    case 'ExtensionRef': {
      const plugins = resolveExtension(scope.at('extensionRef'), filter.extensionRef);
      for (const name of Object.keys(plugins ?? {}))
        if (before.plugins?.[name]) scope.warn(`replaces the ${name} of an earlier filter, which then does not run`);
      return plugins ? { plugins: { ...before.plugins, ...plugins } } : { unresolved: true };
    }
  }
}

export function applyFilters(
  scope: Scope,
  filters: RouteFilter[],
  before: Effects,
  protocol: 'HTTP' | 'GRPC',
): Effects {
  let effects = before;
  for (const [index, filter] of filters.entries())
    effects = { ...effects, ...effectOf(scope.at(index), filter, effects, protocol) };
  return effects;
}
