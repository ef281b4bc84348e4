import type { Address } from '../../api/objects.ts';
import type { Problem } from '../../api/problem.ts';
import type { Outcome } from '../../model/outcome.ts';
import type { Verdict } from '../../model/verdict.ts';

/** What one data plane has made of a resource of Gateway API. */
export interface Finding {
  /** The key of its Gateway. Absent for the plane that the flags name. */
  owner?: string;
  verdict?: Verdict;
  problems: readonly Problem[];
  /** Some serving pod has yet to answer for it. */
  pending?: boolean;
  /** What the pods would not take of it. */
  refused?: Outcome[];
  /** They took none of it. */
  refusedWhole?: boolean;
  /** Why the plane's Gateway has no pod that we can write to, or no address. */
  unserved?: Outcome;
  addresses?: Address[];
  /** The routes of one of its listeners or, with none named, its ListenerSets. */
  attached?(listener?: string): number;
}

export interface GatewayApiContext {
  controllerName: string;
  findings: Finding[];
  /**
   * Whether it is for us to say now that nothing stands under a Gateway or ListenerSet, or with none named in the
   * flags' plane. It is not while that plane is at work, nor if another installation may serve it.
   */
  isSettled(parent: string | undefined): boolean;
  /** Whether no controller will come to correct what we said of a Gateway or ListenerSet that we have let go. */
  isAbandoned?: boolean;
}
