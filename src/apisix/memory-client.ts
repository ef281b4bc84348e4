import type { AdminClient, Change, Refusal, Snapshot, Traits } from './admin-client.ts';
import { sameStored } from './compare.ts';
import { type ApisixObject, type Body, objectKey } from './objects.ts';

/** A gateway that only remembers, for working out what a sync would do. */
export class MemoryClient implements AdminClient {
  readonly traits: Traits = { sharedStore: true, atomic: false, wholeDocument: false };
  readonly batchSize = 128;
  readonly filled = true;
  readonly objects: Map<string, ApisixObject>;

  /** `original` is the real gateway that `objects` were read from, which knows how it stores them. */
  constructor(
    objects: ApisixObject[] = [],
    private readonly original?: Pick<AdminClient, 'matches'>,
  ) {
    this.objects = new Map(objects.map((object) => [objectKey(object.type, object.id), object]));
  }

  async read(): Promise<Snapshot> {
    return { objects: [...this.objects.values()], abilities: '' };
  }

  async readUpstreams(): Promise<ApisixObject[]> {
    return (await this.read()).objects.filter(({ type }) => type === 'upstreams');
  }

  async write(changes: Change[]): Promise<Map<Change, Refusal>> {
    for (const { type, id, json } of changes) {
      if (json === undefined) this.objects.delete(objectKey(type, id));
      else this.objects.set(objectKey(type, id), { type, id, body: JSON.parse(json) });
    }
    return new Map();
  }

  async probe(): Promise<boolean> {
    return true;
  }

  matches(wanted: ApisixObject, stored: Body): boolean {
    return this.original ? this.original.matches(wanted, stored) : sameStored(wanted.body, stored);
  }
}
