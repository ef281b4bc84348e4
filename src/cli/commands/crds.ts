import { type CrdOptions, crdOf } from '../../api/crd.ts';
import { CUSTOM_KINDS } from '../../api/kinds.ts';
import { toJson, toYaml } from '../output.ts';
import type { Flags } from '../tool-settings.ts';

export function crds({ output, pluginsOffByDefault }: Pick<Flags, 'output'> & CrdOptions): void {
  const items = Object.values(CUSTOM_KINDS).map((kind) => crdOf(kind, { pluginsOffByDefault }));
  process.stdout.write(
    output === 'json' ? toJson({ apiVersion: 'v1', kind: 'List', items }) : items.map(toYaml).join('---\n'),
  );
}
