import type { Condition, Resource } from '../api/objects.ts';
import { isUnavailable } from '../api/problem.ts';
import { installationPart } from '../lib/ids.ts';
import { GATEWAY_UNAVAILABLE } from '../model/outcome.ts';
import type { Readiness } from './readiness.ts';
import type { StatusContext, StatusRule } from './rule.ts';

// Several installations may serve one resource. The first to report holds the plain conditions, and names itself in
// the condition `Installation`. Each of the others has one condition of its own, `<installation>.Ready`.

export const SYNCED = 'Synced';
export const SYNCED_MESSAGE = 'The gateway holds this generation.';
const LEGACY_TYPE = 'ResourcesAvailable';
const HOLDER_TYPE = 'Installation';
const PLAIN_TYPES = ['Accepted', 'Ready', 'Stalled', LEGACY_TYPE, HOLDER_TYPE];
/** A holder that leaves a generation unanswered for this long is taken to be gone. */
const SUCCESSION_MS = 60_000;

const ownType = (installation: string): string => `${installationPart(installation)}.Ready`;
const find = ({ status }: Resource, type: string): Condition | undefined =>
  status?.conditions?.find((condition) => condition.type === type);

/** The Go controller's CRDs drop one or the other of the places where the generation is noted, or both. */
function isCurrent({ status, metadata }: Resource, condition: Condition): boolean {
  return (condition.observedGeneration ?? status?.observedGeneration ?? metadata.generation) === metadata.generation;
}

function otherHolder(resource: Resource, installation: string): Condition | undefined {
  const holder = find(resource, HOLDER_TYPE);
  return holder?.message === installation ? undefined : holder;
}

function successionIn(resource: Resource, { installation, now }: StatusContext): number | undefined {
  const [holder, own] = [otherHolder(resource, installation), find(resource, ownType(installation))];
  if (!holder || isCurrent(resource, holder) || !own?.lastTransitionTime || !isCurrent(resource, own)) return undefined;
  return Date.parse(own.lastTransitionTime) + SUCCESSION_MS - now.getTime();
}

function readyOf({ fault, warning }: Readiness): Omit<Condition, 'type'> {
  const message = warning ? `${SYNCED_MESSAGE} Warning: ${warning}` : SYNCED_MESSAGE;
  return fault ? { status: 'False', ...fault } : { status: 'True', reason: SYNCED, message };
}

function plainConditions(readiness: Readiness, { installation, legacyConditions }: StatusContext): Condition[] {
  const { fault, invalid } = readiness;
  const accepted = invalid ? readyOf(readiness) : { status: 'True', reason: 'Accepted', message: 'The spec is valid.' };
  const available = fault
    ? { status: 'False', reason: 'ResourceSyncAborted', message: fault.message }
    : { status: 'True', reason: 'ResourcesSynced', message: 'Sync Successfully' };
  const stalled = fault && fault.reason !== GATEWAY_UNAVAILABLE && !isUnavailable(fault);
  return [
    // First, as scripts written for 1.8 read conditions[0].
    ...(legacyConditions ? [{ type: LEGACY_TYPE, ...available }] : []),
    { type: 'Accepted', ...accepted },
    { type: 'Ready', ...readyOf(readiness) },
    ...(stalled ? [{ type: 'Stalled', status: 'True', ...fault }] : []),
    { type: HOLDER_TYPE, status: 'True', reason: 'Reporting', message: installation },
  ];
}

/** Without the holder's name, so that conditions which an earlier release left are not rewritten for that alone. */
function wordsOf(conditions: Condition[]): string {
  const said = conditions.filter(({ type }) => type !== HOLDER_TYPE);
  return JSON.stringify(said.map(({ type, status, reason, message }) => [type, status, reason, message]));
}

const ready: NonNullable<StatusRule['ready']> = (resource, installation) => {
  const condition = find(
    resource,
    installation && otherHolder(resource, installation) ? ownType(installation) : 'Ready',
  );
  return condition && { ...condition, current: isCurrent(resource, condition) };
};

const next: StatusRule['next'] = (resource, readiness, context) => {
  const { installation, now } = context;
  const said = ready(resource, installation);
  if (readiness?.unseen && said?.current && said.reason !== GATEWAY_UNAVAILABLE) return undefined;

  const holds = !otherHolder(resource, installation) || (readiness && (successionIn(resource, context) ?? 1) <= 0);
  const isOurs = ({ type }: Condition): boolean =>
    type === ownType(installation) || Boolean(holds && PLAIN_TYPES.includes(type));
  const all = resource.status?.conditions ?? [];
  const [present, others] = [all.filter(isOurs), all.filter((one) => !isOurs(one))];
  if (!readiness) {
    // What is newer than our name on it was written by the controller that has taken the resource over.
    const holder = find(resource, HOLDER_TYPE);
    const theirs =
      holder && !isCurrent(resource, holder) && holds ? present.filter((one) => isCurrent(resource, one)) : [];
    return present.length > theirs.length ? { conditions: [...theirs, ...others] } : undefined;
  }

  const wanted = holds ? plainConditions(readiness, context) : [{ type: ownType(installation), ...readyOf(readiness) }];
  if (wordsOf(present) === wordsOf(wanted) && present.every((one) => isCurrent(resource, one))) return undefined;
  const observedGeneration = resource.metadata.generation;
  // An installation's own condition starts anew with each generation, since its age decides the succession.
  const earlier = holds ? present : present.filter((one) => isCurrent(resource, one));
  const conditions = wanted.map((condition) => {
    const unchanged = earlier.find(({ type, status }) => type === condition.type && status === condition.status);
    const lastTransitionTime = unchanged?.lastTransitionTime ?? now.toISOString().replace(/\.\d+Z$/, 'Z');
    return { ...condition, observedGeneration, lastTransitionTime };
  });
  return holds
    ? { observedGeneration, conditions: [...conditions, ...others] }
    : { conditions: [...others, ...conditions] };
};

/** The status of an Apisix resource. */
export const CONDITIONS = { next, ready, dueIn: successionIn } satisfies StatusRule;
