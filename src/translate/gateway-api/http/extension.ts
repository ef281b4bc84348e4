import type { Scope } from '../../shared/scope.ts';
import type { Effects } from './filters.ts';

/** The plugins that filters come to. A route runs each plugin once. */
function pluginsOfFilters(effects: Effects): Record<string, boolean> {
  const { path, host, requestHeaders, responseHeaders, redirect, cors, mirrors } = effects;
  return {
    'proxy-rewrite': Boolean(path || host || requestHeaders.length > 0),
    'response-rewrite': responseHeaders.length > 0,
    'proxy-mirror': mirrors.length > 0,
    redirect: redirect !== undefined,
    cors: cors !== undefined,
  };
}

/** Fails a rule in which a filter would take the place of a PluginConfig's plugin. */
export function checkExtensions(scope: Scope, effects: Effects): void {
  for (const [name, isUsed] of Object.entries(pluginsOfFilters(effects)))
    if (isUsed && effects.plugins?.[name])
      scope.fail(
        'IncompatibleFilters',
        `one needs ${name}, which a PluginConfig sets too; do both in the PluginConfig`,
      );
}
