import type { Condition } from '../../../model/match.ts';
import type { Session } from '../../../model/route.ts';
import { type Lane, totalWeight } from './lanes.ts';
import { hasSession, type RuleSession } from './session.ts';

/** One of the routes that a match is rendered as. */
export interface Variant {
  /** Ends its id. The last has none, so it stays while lanes come and go, and no request falls between them. */
  suffix?: string;
  lane: Lane;
  session?: Session;
  condition?: Condition;
  share?: number;
}

/** In the order in which they are tried: a session keeps its lane, and other requests draw lots by weight. */
export function variantsOf(lanes: Lane[], ruleSession: RuleSession | undefined): Variant[] {
  const all = lanes.map((lane): Variant => {
    const upstreams = lane.backends.map(({ upstream }) => upstream);
    return { lane, session: ruleSession && upstreams.length > 0 ? { ...ruleSession, upstreams } : undefined };
  });
  if (all.length === 1) return all;
  const kept = all.flatMap((one, index) =>
    one.session ? { ...one, suffix: `s${index}`, condition: hasSession(one.session) } : [],
  );
  const weighty = all.filter(({ lane }) => lane.weight > 0);
  const weightUpTo = (index: number): number => totalWeight(weighty.slice(0, index + 1).map(({ lane }) => lane));
  const drawn = weighty.map((one, index) =>
    index === weighty.length - 1 ? one : { ...one, suffix: `w${index}`, share: weightUpTo(index) / totalWeight(lanes) },
  );
  return [...kept, ...drawn];
}
