import type { Condition, Resource, Status } from '../api/objects.ts';
import { GATEWAY_UNAVAILABLE } from '../sync/fleet.ts';
import type { Verdict } from './verdict.ts';

export const SYNCED = 'Synced';
export const SYNCED_MESSAGE = 'The gateway holds this generation.';
const LEGACY_TYPE = 'ResourcesAvailable';
const OUR_TYPES = ['Accepted', 'Ready', 'Stalled', LEGACY_TYPE];

function conditionsOf({ fault, invalid, warning }: Verdict, legacy: boolean): Condition[] {
  const synced = { reason: SYNCED, message: warning ? `${SYNCED_MESSAGE} Warning: ${warning}` : SYNCED_MESSAGE };
  const conditions: Condition[] = [
    {
      type: 'Accepted',
      ...(invalid
        ? { status: 'False', ...fault }
        : { status: 'True', reason: 'Accepted', message: 'The spec is valid.' }),
    },
    { type: 'Ready', ...(fault ? { status: 'False', ...fault } : { status: 'True', ...synced }) },
  ];
  if (fault && fault.reason !== GATEWAY_UNAVAILABLE) conditions.push({ type: 'Stalled', status: 'True', ...fault });
  if (!legacy) return conditions;
  const available = fault
    ? { status: 'False', reason: 'ResourceSyncAborted', message: fault.message }
    : { status: 'True', reason: 'ResourcesSynced', message: 'Sync Successfully' };
  // First, as scripts written for 1.8 read conditions[0].
  return [{ type: LEGACY_TYPE, ...available }, ...conditions];
}

export function readyCondition({ status }: Resource): Condition | undefined {
  return status?.conditions?.find(({ type }) => type === 'Ready');
}

/** The Go controller's CRDs drop one or the other of the places where the generation is noted, or both. */
export function describesGeneration({ status, metadata }: Resource): boolean {
  const noted = [status?.observedGeneration, ...ourConditions(status).map((condition) => condition.observedGeneration)];
  return noted.every((generation) => generation === undefined || generation === metadata.generation);
}

export function ourConditions(status: Status | undefined): Condition[] {
  return (status?.conditions ?? []).filter(({ type }) => OUR_TYPES.includes(type));
}

export function othersConditions(status: Status | undefined): Condition[] {
  return (status?.conditions ?? []).filter(({ type }) => !OUR_TYPES.includes(type));
}

/** The status to write, or undefined if the resource has it already. */
export function nextStatus(resource: Resource, verdict: Verdict, legacy: boolean, now: Date): Status | undefined {
  const present = ourConditions(resource.status);
  const wanted = conditionsOf(verdict, legacy);
  const words = (conditions: Condition[]): string =>
    JSON.stringify(conditions.map(({ type, status, reason, message }) => [type, status, reason, message]));
  if (words(present) === words(wanted) && describesGeneration(resource)) return undefined;
  const observedGeneration = resource.metadata.generation;
  const conditions = wanted.map((condition) => {
    const unchanged = present.find(({ type, status }) => type === condition.type && status === condition.status);
    const lastTransitionTime = unchanged?.lastTransitionTime ?? now.toISOString().replace(/\.\d+Z$/, 'Z');
    return { ...condition, observedGeneration, lastTransitionTime };
  });
  return { observedGeneration, conditions: [...conditions, ...othersConditions(resource.status)] };
}
