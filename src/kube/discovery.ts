import { apiVersionOf } from '../lib/api-version.ts';
import { hasStatus } from './answers.ts';
import { groupPath } from './paths.ts';
import type { Transport } from './transport.ts';
import type { ApiResource } from './types.ts';

interface Discovery {
  resources?: { name: string }[];
  groups?: { versions: { groupVersion: string }[] }[];
}

/** True only when the API server's own index lacks the kind. A bare 404 may come from a proxy in front of it. */
export async function isAbsent(transport: Transport, resource: ApiResource, signal?: AbortSignal): Promise<boolean> {
  const read = (path: string): Promise<Discovery> => transport.json({ method: 'GET', path, signal });
  try {
    const { resources } = await read(groupPath(resource));
    return resources?.every(({ name }) => name !== resource.plural) ?? false;
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    const { groups } = await read('/apis');
    const versions = groups?.flatMap((group) => group.versions);
    return versions?.every(({ groupVersion }) => groupVersion !== apiVersionOf(resource)) ?? false;
  }
}
