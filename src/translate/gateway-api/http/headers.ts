import type { HeaderFilter } from '../../../api/gateway-api/http-route.ts';
import type { HeaderEdit } from '../../../model/filters.ts';
import type { Scope } from '../../shared/scope.ts';

const FRAMING = /^(connection|content-length|keep-alive|te|transfer-encoding|upgrade)$/i;

function isEditable(scope: Scope, side: 'request' | 'response', { action, name }: HeaderEdit): boolean {
  const isGateways = FRAMING.test(name) || (side === 'request' && /^(expect|x-real-ip)$/i.test(name));
  const fault = isGateways
    ? 'the gateway writes that header itself'
    : side === 'request' && /^host$/i.test(name) && action !== 'set'
      ? 'a request has exactly one'
      : side === 'response' && name.includes('_')
        ? 'APISIX would write "-" for "_"'
        : undefined;
  if (fault) scope.warn(`${name} is left as it is, since ${fault}; remove this entry`);
  return !fault;
}

export function readEdits(
  scope: Scope,
  side: 'request' | 'response',
  { set, add, remove }: HeaderFilter,
): HeaderEdit[] {
  const lists: HeaderEdit[][] = [
    set.map((header) => ({ action: 'set', ...header })),
    add.map((header) => ({ action: 'add', ...header })),
    remove.map((name) => ({ action: 'remove', name })),
  ];
  const seen = new Set<string>();
  return lists.flatMap((edits) =>
    edits.filter((edit, index) => {
      const at = scope.at(edit.action, index);
      const name = edit.name.toLowerCase();
      if (seen.has(name)) return at.warn(`${edit.name} is edited by an earlier entry, which alone counts; remove one`);
      seen.add(name);
      return isEditable(at, side, edit);
    }),
  );
}

/** Leaves out the earlier edits that later ones undo. */
export function joinEdits(earlier: HeaderEdit[], later: HeaderEdit[]): HeaderEdit[] {
  const replaced = later.filter(({ action }) => action !== 'add').map(({ name }) => name.toLowerCase());
  return [...earlier.filter(({ name }) => !replaced.includes(name.toLowerCase())), ...later];
}
