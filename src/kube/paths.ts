import { apiVersionOf } from '../lib/api-version.ts';
import type { ApiResource, Selection } from './types.ts';

export function groupPath(resource: ApiResource): string {
  return `/${resource.group ? 'apis' : 'api'}/${apiVersionOf(resource)}`;
}

export function collectionPath(resource: ApiResource, namespace: string | undefined): string {
  const scope = resource.namespaced && namespace ? `/namespaces/${encodeURIComponent(namespace)}` : '';
  return `${groupPath(resource)}${scope}/${resource.plural}`;
}

export function objectPath(resource: ApiResource, namespace: string | undefined, name: string): string {
  return `${collectionPath(resource, namespace)}/${encodeURIComponent(name)}`;
}

/** False for a name that would address the collection or another path, and that no object can have. */
export function isPathSegment(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..' && !/[/%]/.test(name);
}

export function selectionPath(
  resource: ApiResource,
  { namespace, labelSelector, fieldSelector }: Selection,
  parameters: Record<string, string | undefined>,
): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries({ labelSelector, fieldSelector, ...parameters })) {
    if (value) query.set(name, value);
  }
  return `${collectionPath(resource, namespace)}?${query}`;
}
