import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import { digest } from '../limiter/pool.ts';
import type { Call } from '../proxy/call.ts';
import { ApiError } from '../proxy/errors.ts';
import { counterId, type Store } from '../store/store.ts';

/** Who made a stored response or item, and through which model and provider key. */
export interface Origin {
  consumer: string;
  model: string;
  keyDigest: string;
}

/** One answer for an id that is unknown and for one that is another consumer's. */
export function notStored(id: string): ApiError {
  const message = `This API key has no stored response or item '${id.slice(0, 200)}'; send the conversation in "input"`;
  return new ApiError(404, 'response_not_found', message);
}

export function idsInEvent({ response, item }: JsonObject): unknown[] {
  return [response, item, ...asArray(asObject(response).output)].map((each) => asObject(each).id);
}

/** One group, so that a long conversation is looked up in one step. */
function noteId(id: string): string {
  return counterId('stored', 'responses', digest(id));
}

function tokensNoteId(id: string): string {
  return `${noteId(id)}:tokens`;
}

/**
 * A provider shows what it has stored to anyone with the key that made it, and consumers share those keys. So the
 * gateway keeps the origin of each id.
 */
export class StoredResponses {
  readonly #store: Store;
  readonly #retentionMs: number;

  constructor(store: Store, retentionMs: number) {
    this.#store = store;
    this.#retentionMs = retentionMs;
  }

  async originsOf(ids: readonly string[]): Promise<(Origin | undefined)[]> {
    if (ids.length === 0) return [];
    return (await this.#store.recall(ids.map(noteId))).map((note) => {
      if (note === undefined) return undefined;
      const [consumer, model, keyDigest] = JSON.parse(note);
      return { consumer, model, keyDigest };
    });
  }

  /** The size of the conversation that ends with this response, which is part of a follow-up's prompt. */
  async tokensOf(id: string): Promise<number> {
    const [note] = await this.#store.recall([tokensNoteId(id)]);
    return Number(note ?? 0);
  }

  async recordTokens(id: string, tokens: number): Promise<void> {
    // The store reports its own failure.
    await this.#store.remember([tokensNoteId(id)], `${tokens}`, this.#retentionMs).catch(() => {});
  }

  /** Returns how to record the ids in one answer, which must happen before the client learns them. */
  recorder(call: Call, key: string): (ids: unknown[]) => Promise<void> {
    const { consumer, model } = call;
    const note = JSON.stringify([consumer.id, model.name, digest(key)]);
    const recorded = new Set<string>();
    return async (ids) => {
      const fresh = ids.filter((id): id is string => typeof id === 'string' && id !== '' && !recorded.has(id));
      if (fresh.length === 0) return;
      call.storedId ??= fresh[0];
      try {
        await this.#store.remember(fresh.map(noteId), note, this.#retentionMs);
        for (const id of fresh) recorded.add(id);
      } catch {
        // The store has reported it. The client still gets its answer, and cannot follow it up.
      }
    };
  }
}
