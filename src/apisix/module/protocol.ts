import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import type { Change, Refusal } from '../admin-client.ts';
import { type ApisixObject, OBJECT_TYPES } from '../objects.ts';
import { refusalOf } from '../refusals.ts';
import type { Answer } from '../transport.ts';

// The delta protocol of the gateway module, which gateway/README.md describes.

export const MODULE_HEADERS = { 'x-module-protocol': '1' };

const FULL: Refusal = {
  message:
    "its store is full; make this smaller, or raise the chart's gateway.storeMebibytes (the gateway's standalone-config size)",
  retry: 'resync',
};

export const hasModule = ({ headers }: Answer): boolean =>
  headers['x-module-protocol'] === MODULE_HEADERS['x-module-protocol'];

/** The store's reserve lets a full gateway still follow endpoints, and close what it must. */
export const hasReserve = ({ type, claim }: Change): boolean => claim !== undefined || type === 'upstreams';

function changeJson(change: Change): string {
  const { type, id, json } = change;
  const name = `"type":"${type}","id":${JSON.stringify(id)}`;
  if (json === undefined) return `{${name}}`;
  return `{${name}${hasReserve(change) ? ',"reserve":true' : ''},"body":${json}}`;
}

/** Always atomic, as a change may be safe only together with another. */
export function batchJson(changes: Change[], fills: boolean): string {
  return `{"atomic":true,${fills ? '"filled":true,' : ''}"changes":[${changes.map(changeJson).join()}]}`;
}

export function refusalsIn({ refused }: JsonObject, changes: Change[]): Map<Change, Refusal> {
  const refusals = new Map<Change, Refusal>();
  for (const { index, reason, message } of asArray(refused).map(asObject)) {
    const change = changes[Number(index)];
    if (!change) throw new Error('the gateway module refused a change that was not sent');
    refusals.set(change, reason === 'full' ? FULL : refusalOf(change, String(message)));
  }
  return refusals;
}

/** Leaves out the types that we never write, and the fields that a stock push adds to a body. */
export function objectsIn({ objects }: JsonObject): ApisixObject[] {
  return asArray(objects)
    .map(asObject)
    .flatMap((entry) => {
      const type = OBJECT_TYPES.find((one) => one === entry.type);
      const { id, modifiedIndex, ...body } = asObject(entry.body);
      if (type === 'consumers') delete body.username;
      return type ? { type, id: String(entry.id), body } : [];
    });
}
