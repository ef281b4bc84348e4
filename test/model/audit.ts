import assert from 'node:assert/strict';
import type { AdminCall } from '../e2e/support/admin-proxy.ts';
import { LOCKED_PATH } from './edits.ts';
import { effectOf, isGuard, referencesOf, type State, same, typeOf } from './gateway-state.ts';

export function assertLocked(state: State): void {
  for (const [key, body] of state) {
    if (!body.uris?.includes(LOCKED_PATH) || isGuard(body)) continue;
    const shared = body.plugin_config_id && state.get(`plugin_configs/${body.plugin_config_id}`);
    // APISIX answers 503 for a route whose plugin config is missing.
    const closed = body.plugin_config_id && (!shared || isGuard(shared));
    assert(closed || body.plugins?.['key-auth'] || shared?.plugins?.['key-auth'], `${key} is out without its key-auth`);
  }
}

export function assertNoneDangles(state: State): void {
  for (const [key, body] of state)
    for (const reference of referencesOf(key, body))
      assert(state.has(reference), `${key} refers to the absent ${reference}`);
}

export interface Period {
  /** What the gateway held when it began, and in standalone mode its versions. */
  state: State;
  versions: Map<string, number>;
  calls: AdminCall[];
  /** Keys that nothing gave a reason to write. */
  untouchable: string[];
  /** The gateway changed by other means than these calls, so its state between them is not known. */
  tampered?: boolean;
  /** An answer may have been lost, and its request repeated. */
  interrupted?: boolean;
}

export function acceptedWrites(calls: AdminCall[]): AdminCall[] {
  return calls.filter(({ taken }) => taken);
}

/** Replays the operator's writes, and checks the gateway after each. Returns the keys written. */
export function audit({ state: start, versions: known, calls, untouchable, tampered, interrupted }: Period): string[] {
  const [state, versions] = [new Map(start), new Map(known)];
  const written: string[] = [];
  for (const call of acceptedWrites(calls)) {
    for (const [key, body] of effectOf(state, versions, call)) {
      written.push(key);
      const repeated = typeOf(key) === 'routes' && body && same(body, state.get(key));
      if (body) state.set(key, body);
      else state.delete(key);
      if (tampered) continue;
      assert(!repeated || interrupted, `${key} was written though it had not changed`);
      assert(!untouchable.includes(key) || repeated, `${key} was written or deleted for no reason`);
    }
    assertLocked(state);
    if (!tampered) assertNoneDangles(state);
  }
  return written;
}
