import { asArray, asObject } from '../lib/json.ts';
import type { Item } from './admin-client.ts';
import { entryJson, sectionOf } from './document.ts';
import { jsonOf, type Transport, unusable } from './transport.ts';

// The endpoint takes 1.5 MiB.
const LARGEST_REQUEST = 1_400_000;

export function canValidate(item: Item): boolean {
  return Buffer.byteLength(item.json) + 1000 <= LARGEST_REQUEST;
}

function halves<T>(items: T[]): T[][] {
  return [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];
}

/**
 * Has the gateway check objects without storing them, and returns its words, unredacted, for each that it refuses.
 * Needs APISIX 3.15 in standalone mode, and 3.17 with etcd.
 */
export async function validate<T extends Item>(transport: Transport, items: T[]): Promise<Map<T, string>> {
  const faults = new Map<T, string>();
  if (items.length === 0) return faults;
  const sections = new Map<string, T[]>();
  for (const item of items) {
    const section = sections.get(sectionOf(item.type)) ?? [];
    section.push(item);
    sections.set(sectionOf(item.type), section);
  }
  const lists = [...sections].map(([name, section]) => `"${name}":[${section.map((item) => entryJson(item)).join()}]`);
  const body = `{${lists.join()}}`;

  let unexplained = `it is over the ${LARGEST_REQUEST} bytes that the gateway can check; make it smaller`;
  if (Buffer.byteLength(body) <= LARGEST_REQUEST) {
    const answer = await transport.call('POST', 'configs/validate', { body, slow: true });
    const { errors, error_msg } = jsonOf(answer);
    if (answer.status === 200) return faults;
    if (answer.status === 404 || answer.status === 405 || error_msg === 'missing digest header') {
      throw new Error('the gateway cannot check a configuration; upgrade APISIX to 3.17, or 3.15 in standalone mode');
    }
    if (answer.status !== 400 && answer.status !== 500) throw unusable(answer, 'a validation');
    for (const { resource_type, index, error } of asArray(errors).map(asObject)) {
      const item = sections.get(String(resource_type))?.[Number(index)];
      // 3.15 starts with a position in our request, which means nothing to the reader.
      if (item) faults.set(item, String(error).replace(/^invalid \w+ at index \d+, err: /, ''));
    }
    if (faults.size > 0) return faults;
    // Such as text that its JSON parser does not take.
    const unreadable = String(error_msg).startsWith('invalid request body');
    unexplained = unreadable ? String(error_msg) : `it answered ${answer.status} with no reason; see its error log`;
  }

  if (items.length === 1) return new Map(items.map((item) => [item, unexplained]));
  for (const half of halves(items))
    for (const [item, fault] of await validate(transport, half)) faults.set(item, fault);
  return faults;
}
