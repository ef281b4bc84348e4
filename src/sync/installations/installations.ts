import { installationPart, markedParts } from '../../lib/ids.ts';
import { isMarked } from '../ownership.ts';
import { bodyOf, type Version } from '../version.ts';

/** What became of the resource that an object was made for. `elsewhere` also stands for one that cannot be seen. */
export type Standing = 'served' | 'gone' | 'elsewhere';

/** Undefined for an object that has no resource of its own, such as the upstream of a Service. */
export type StandingOf = (version: Version) => Standing | undefined;

export interface Verdict {
  name: string;
  objects: number;
  /** How many of its objects are for resources that we serve, and for resources that no longer exist. */
  served: number;
  gone: number;
  /** A running installation would have deleted those. */
  abandoned: boolean;
}

const [MARK] = markedParts('');

/** The objects of each installation among these. One with no labelled object is known only as its ids spell it. */
export function byInstallation(versions: Iterable<Version>): Map<string, Version[]> {
  const names = new Map<string, string>();
  const groups = new Map<string, Version[]>();
  for (const version of versions) {
    const body = bodyOf(version);
    const name = isMarked(body) ? body.labels?.[MARK] : undefined;
    const [mark, partOfId] = version.id.split('_');
    const mayLackLabels = ['global_rules', 'stream_routes', 'protos'].includes(version.type);
    const part = name ? installationPart(name) : mayLackLabels && mark === MARK && partOfId;
    if (!part) continue;
    if (name) names.set(part, name);
    if (!groups.has(part)) groups.set(part, []);
    groups.get(part)?.push(version);
  }
  return new Map([...groups].map(([part, group]) => [names.get(part) ?? part, group]));
}

export function judge(name: string, objects: Version[], standingOf: StandingOf): Verdict {
  const standings = objects.map(standingOf);
  const count = (standing: Standing): number => standings.filter((one) => one === standing).length;
  const [served, gone] = [count('served'), count('gone')];
  return { name, objects: objects.length, served, gone, abandoned: served + gone > 0 };
}

export function describeVerdict({ name, objects, served, gone, abandoned }: Verdict): string {
  const has = `the installation ${name} has ${objects} ${objects === 1 ? 'object' : 'objects'} in the gateway`;
  const cure = `run "apisix-operator retire ${name}"`;
  const optOut = `--shares-gateway-with ${name}`;
  if (!abandoned)
    return `${has}, for resources that this one does not serve. If it no longer runs, ${cure}; else set ${optOut}`;
  const evidence = `${served} are for resources that this one serves, and ${gone} for resources that are gone`;
  return `${has}, which go on serving, and seems abandoned: ${evidence}. To adopt or remove them, ${cure}; if it still runs, set ${optOut}`;
}
