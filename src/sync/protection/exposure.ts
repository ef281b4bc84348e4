import type { Outcome } from '../../model/outcome.ts';
import { compareRanks } from '../../model/rank.ts';
import type { Version } from '../version.ts';
import type { View } from '../view.ts';
import { comesBefore, serves } from './precedence.ts';

/** Why a version must stay out of the gateway: it would take requests whose protection cannot be put in place. */
export function withheldFor({ exposed }: View, version: Version): Outcome | undefined {
  if (exposed.size === 0 || !serves(version)) return undefined;
  for (const draft of exposed.values()) {
    // The routes of a shared set fall back by themselves.
    if (draft.key === version.key || draft.type === 'plugin_configs') continue;
    const winsSlot = !draft.rank || !version.rank || compareRanks(draft.rank, version.rank) < 0;
    if (!comesBefore(draft, draft, version, version, winsSlot)) continue;
    const message = `it is withheld, as it would serve requests that ${draft.source} protects, and the gateway takes neither that nor a guard for it; see that resource's status`;
    return { reason: 'Withheld', message };
  }
  return undefined;
}
