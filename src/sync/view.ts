import type { Outcome } from '../model/outcome.ts';
import type { Takeover } from './adoption/takeover.ts';
import type { Desired } from './desired.ts';
import type { ForeignObjects } from './foreign-objects.ts';
import type { LiveState } from './live-state.ts';
import type { Refusals } from './refusals.ts';
import type { Version } from './version.ts';

/** All that is known when a key is decided. */
export interface View {
  desired: Desired;
  liveState: LiveState;
  refusals: Refusals;
  foreignObjects: ForeignObjects;
  takeover?: Takeover;
  /** The last version of each key that served, in any gateway. */
  lastGood: Map<string, Version>;
  outcomes: Map<string, Outcome>;
  /** Drafts whose protection the gateway would take in no form, not even as a guard. */
  exposed: ReadonlyMap<string, Version>;
  isPending(key: string): boolean;
  /** Whether this process can see the resource, and so know that it is gone. */
  sees(source: string | undefined): boolean;
}

/** The gateway should hold this version at the key, or nothing. */
export interface Goal {
  hold: Version | undefined;
  outcome?: Outcome;
  /** And this at another key, for the protected requests that `hold` does not reach. */
  cover?: Version;
  /** They cannot be covered. */
  exposed?: boolean;
}

export type Decision =
  | Goal
  /** Something that it needs is on its way. */
  | { wait: true }
  /** First another object must give up a credential or a global plugin, and become `stripped`, or go. */
  | { holder: Version; stripped: Version | undefined };
