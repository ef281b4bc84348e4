import type { FilterOf } from '../../../api/gateway-api/http-route.ts';
import type { Plugins } from '../../../model/plugins.ts';
import type { Scope } from '../../shared/scope.ts';

/** The plugins that an ExtensionRef names. One that cannot be resolved is reported, and its requests are refused. */
export function resolveExtension(
  scope: Scope,
  { kind }: FilterOf<'ExtensionRef'>['extensionRef'],
): Plugins | undefined {
  return scope.at('kind').report('InvalidKind', `${kind} is not a kind of filter that is served; remove the filter`);
}
