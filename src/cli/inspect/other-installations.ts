import type { ApisixObject } from '../../apisix/objects.ts';
import { standingsIn } from '../../engine/standing.ts';
import { byInstallation, judge, type StandingOf, type Verdict } from '../../sync/installations/installations.ts';
import { ownerOf } from '../../sync/ownership.ts';
import { versionOf } from '../../sync/version.ts';
import type { Inspection } from './inspection.ts';

export const standingsOf = ({ engine, cluster }: Inspection): StandingOf =>
  standingsIn(engine, (source) => cluster?.sees(source) ?? true);

/** The other installations that have some of these objects, but for the `known` ones. */
export function otherInstallations(
  inspection: Inspection,
  objects: Iterable<ApisixObject>,
  known: string[],
): Verdict[] {
  const { installation } = inspection.engine.desired;
  const foreign = [...objects].filter((object) => ownerOf(object, installation) === 'foreign');
  return [...byInstallation(foreign.map((object) => versionOf(object, installation)))]
    .filter(([name]) => !known.includes(name))
    .map(([name, theirs]) => judge(name, theirs, standingsOf(inspection)));
}
