import { asArray, asObject, type JsonObject } from '../lib/json.ts';
import type { Item } from './admin-client.ts';
import { sameStored } from './compare.ts';
import { type ApisixObject, type Body, OBJECT_TYPES, type ObjectType } from './objects.ts';

// The configuration of a standalone gateway, as one document.

export type Section = Exclude<ObjectType, 'credentials'>;
export const SECTIONS = OBJECT_TYPES.filter((type): type is Section => type !== 'credentials');

export function sectionOf(type: ObjectType): Section {
  return type === 'credentials' ? 'consumers' : type;
}

export function typesIn(section: Section): ObjectType[] {
  return section === 'consumers' ? ['consumers', 'credentials'] : [section];
}

/** An entry of a section. It splices text, as the largest section is sent whole for any change to it. */
export function entryJson({ type, id, json }: Item, modifiedIndex?: number): string {
  const index = modifiedIndex === undefined ? '' : `,"modifiedIndex":${modifiedIndex}`;
  return `{"${type === 'consumers' ? 'username' : 'id'}":${JSON.stringify(id)}${index}${json === '{}' ? '}' : `,${json.slice(1)}`}`;
}

/** APISIX shows a null as this text, so a read cannot tell the two apart. */
export const withNulls = (json: string): string => json.replace(/(?<=[:,[])"userdata: NULL"(?=[,}\]])/g, 'null');

export function sameInDocument(wanted: Body, stored: Body): boolean {
  return sameStored(wanted, stored) || sameStored(JSON.parse(withNulls(JSON.stringify(wanted))), stored);
}

export function entriesOf(document: JsonObject): (ApisixObject & { modifiedIndex?: number })[] {
  return SECTIONS.flatMap((section) =>
    asArray(document[section]).map((entry, position) => {
      // This is what APISIX calls an entry that was given no id.
      const { id = `arr_${position + 1}`, modifiedIndex, ...body } = asObject(entry);
      const index = typeof modifiedIndex === 'number' ? modifiedIndex : undefined;
      if (section !== 'consumers') return { type: section, id: String(id), body, modifiedIndex: index };
      const { username, ...rest } = body;
      const isCredential = String(id).includes('/credentials/');
      return {
        type: isCredential ? 'credentials' : section,
        id: String(isCredential ? id : username),
        body: rest,
        modifiedIndex: index,
      };
    }),
  );
}

/**
 * A version above all that are known. It rises with the clock, since after an erasure the stored versions restart at 0
 * while the workers remember theirs. It has at most 14 digits: were APISIX to round it down, repeating it to keep a
 * section would empty that section.
 */
export function nextVersion(known: Iterable<number>): number {
  const highest = Math.floor(Math.max(Date.now() - 1, ...known));
  const step = 10 ** Math.max(0, Math.floor(Math.log10(highest)) - 13);
  return Number((highest + step).toPrecision(14));
}
