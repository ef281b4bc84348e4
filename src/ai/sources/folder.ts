import { keyOf, type Secret } from '../../api/objects.ts';
import type { LabelSelector } from '../../lib/label-selector.ts';
import type { Log } from '../../lib/log.ts';
import { watchFolder } from '../../manifests/folder.ts';
import type { Gateway } from '../gateway.ts';
import { selectResources } from './selection.ts';

/** Serves the manifests of a folder, as they are saved. Returns how to stop. */
export function followFolder(gateway: Gateway, path: string, log: Log, selector?: LabelSelector): () => void {
  return watchFolder({
    path,
    log,
    // A file that cannot be read holds nothing else up: without its models and keys, less is allowed, never more.
    onChange(objects) {
      const readSecret = (namespace: string, name: string) =>
        (objects.get(keyOf('Secret', namespace, name)) as Secret | undefined)?.data;
      gateway.serve(gateway.read({ resources: selectResources(objects, selector), readSecret }));
    },
  });
}
