import type { Change, Item, Refusal } from './admin-client.ts';
import { redact } from './redact.ts';

// These are checked against the running configuration, which follows a write by a moment.
const MAY_PASS_SOON = /^[^"']*duplicate \w+ of plugin|^plugin '[\w-]+' already exists in global rule/;

/** For what the validator of a gateway without etcd has said of an object. */
export function refusalOf({ json = '{}' }: Change, words: string): Refusal {
  return { message: redact(words, JSON.parse(json)), retry: MAY_PASS_SOON.test(words) ? 'soon' : 'never' };
}

export function refusalsOf(faults: Map<Item, string>): Map<Change, Refusal> {
  return new Map([...faults].map(([item, words]) => [item, refusalOf(item, words)]));
}
