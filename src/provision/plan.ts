import type { Outcome } from '../model/outcome.ts';
import type { Blueprint } from './blueprint.ts';

/** What is to become of the objects of one Gateway. */
export type Plan = Pick<Blueprint, 'gateway' | 'name'> &
  (
    | { is: 'wanted'; blueprint: Blueprint }
    /** What exists stays as it is and is kept filled, so that a typo is no outage. */
    | { is: 'frozen'; why: Outcome }
    | { is: 'unwanted' }
  );
