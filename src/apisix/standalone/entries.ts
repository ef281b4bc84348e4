import type { Held, Item } from '../admin-client.ts';
import { entryJson, type Section, typesIn } from '../document.ts';
import { OBJECT_TYPES, type ObjectType } from '../objects.ts';
import { storedSize } from './capacity.ts';

interface Entry {
  /** Workers keep an object whose index is unchanged, and with it its balancer and health checks. */
  modifiedIndex: number | undefined;
  /** `bytes` is this body as an entry, after a comma. */
  json?: string;
  bytes?: Buffer<ArrayBuffer>;
  size?: number;
}

export interface EncodedSection {
  /** To be sent between brackets. */
  parts: Buffer<ArrayBuffer>[];
  /** What APISIX needs to store it. */
  size: number;
}

/** The entries of one gateway's document. A section is sent whole for any change, so each entry is encoded once. */
export class Entries {
  private readonly byType = new Map(OBJECT_TYPES.map((type) => [type, new Map<string, Entry>()]));

  clear(): void {
    for (const entries of this.byType.values()) entries.clear();
  }

  setIndex(type: ObjectType, id: string, modifiedIndex: number | undefined): void {
    this.byType.get(type)?.set(id, { modifiedIndex });
  }

  delete(type: ObjectType, id: string): void {
    this.byType.get(type)?.delete(id);
  }

  encode(section: Section, held: Held): EncodedSection {
    const encoded: EncodedSection = { parts: [], size: '[]'.length };
    for (const type of typesIn(section)) {
      for (const item of held(type)) {
        const { bytes, size } = this.entryOf(item);
        encoded.parts.push(encoded.parts.length === 0 ? bytes.subarray(1) : bytes);
        encoded.size += size;
      }
    }
    return encoded;
  }

  private entryOf(item: Item): Required<Entry> {
    const entries = this.byType.get(item.type);
    const known = entries?.get(item.id);
    if (known?.json === item.json) return known as Required<Entry>;
    const modifiedIndex = known?.modifiedIndex;
    const text = `,${entryJson(item, modifiedIndex)}`;
    // Not from Node's shared pool, where one entry that lives on would pin the 8 KB around it.
    const bytes = Buffer.allocUnsafeSlow(Buffer.byteLength(text));
    bytes.write(text);
    const entry = { modifiedIndex, json: item.json, bytes, size: storedSize(text) };
    entries?.set(item.id, entry);
    return entry;
  }
}
