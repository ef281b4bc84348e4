import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import type { ObjectType } from '../objects.ts';
import { jsonOf, type Transport } from '../transport.ts';
import { idOf } from './list-entries.ts';
import type { Expectation } from './listings.ts';

// A worker reads and decodes every object of a type for a list, and again for each page of one. But it asks etcd for an
// id as a prefix, and its 404 shows all that it found. So a long list can be read in slices, by the starts of its ids.

/** A shorter list costs a worker less than 30 ms. */
export const LONG_LIST = 1000;
const SLICE = 200;
const ID_CHARACTERS = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.'];
/** Of the prefixes under which nothing is known, those of one character are tried every time, and this many in turn. */
const GAPS_IN_TURN = 128;

export interface Slice {
  prefix: string;
  ids: string[];
}

/** Slices that have each of these ids once, and with the empty ones any other id. */
export function slicesOf(ids: string[], prefix = ''): Slice[] {
  // For a prefix that is an id, APISIX shows that object alone.
  const isId = ids.includes(prefix);
  if (prefix && ids.length <= (isId ? 1 : SLICE)) return [{ prefix, ids }];
  // As a whole segment of a URL, a dot means something else.
  const byNext = new Map(ID_CHARACTERS.filter((one) => prefix || one !== '.').map((one) => [one, [] as string[]]));
  for (const id of ids) {
    const next = id[prefix.length];
    if (next && !byNext.has(next)) byNext.set(next, []);
    if (next) byNext.get(next)?.push(id);
  }
  const longer = [...byNext].flatMap(([next, some]) => slicesOf(some, prefix + next));
  return isId ? [{ prefix, ids: [prefix] }, ...longer] : longer;
}

/** Looks over the long lists of one gateway without stalling its workers. */
export class Slices {
  private readonly turns = new Map<ObjectType, number>();

  constructor(private readonly transport: Transport) {}

  /**
   * The entries as etcd has them, with their secrets encrypted. Undefined as soon as something is not as expected:
   * another writer was at work, or this APISIX shows no slices.
   */
  async read(type: ObjectType, { ids, expects }: Expectation): Promise<JsonObject[] | undefined> {
    const entries: JsonObject[] = [];
    for (const slice of this.choose(type, slicesOf(ids))) {
      const found = await this.under(type, slice.prefix);
      if (!found) return undefined;
      const revisions = new Map(found.map((entry) => [idOf(entry), Number(entry.modifiedIndex)]));
      if (![...slice.ids, ...revisions.keys()].every((id) => expects(id, revisions.get(id)))) return undefined;
      entries.push(...found);
    }
    return entries;
  }

  private choose(type: ObjectType, slices: Slice[]): Slice[] {
    const isDue = ({ prefix, ids }: Slice): boolean => ids.length > 0 || prefix.length === 1;
    const gaps = slices.filter((slice) => !isDue(slice));
    const last = this.turns.get(type) ?? 0;
    const from = last < gaps.length ? last : 0;
    this.turns.set(type, from + GAPS_IN_TURN);
    return [...slices.filter(isDue), ...gaps.slice(from, from + GAPS_IN_TURN)];
  }

  private async under(type: ObjectType, prefix: string): Promise<JsonObject[] | undefined> {
    const answer = await this.transport.call('GET', `${type}/${encodeURIComponent(prefix)}`);
    const found = jsonOf(answer);
    if (answer.status === 200) return [found];
    if (answer.status !== 404) return undefined;
    return asArray(found.kvs)
      .map(asObject)
      .map(({ key, value, mod_revision }) => ({ key, value, modifiedIndex: Number(mod_revision) }));
  }
}
