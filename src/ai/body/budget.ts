import { ApiError, comeBackIn, tooManyRequests } from '../proxy/errors.ts';

/** A consumer may hold this many times what it leaves free. So one alone can use most, and none can use all. */
const SHARE = 8;

/** Leave to hold some bytes. */
export interface Allowance {
  /** Throws an ApiError if there is no room. */
  growTo(bytes: number): void;
  close(): void;
}

/** Bounds the bytes that all requests in progress hold together. */
export class MemoryBudget {
  readonly #maxBytes: number;
  readonly #byConsumer = new Map<string, number>();
  #used = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get used(): number {
    return this.#used;
  }

  /** An answer has been paid for, so only the total can refuse it. */
  allowance(consumer: string, purpose: 'request' | 'answer'): Allowance {
    let own = 0;
    return {
      growTo: (bytes) => {
        if (bytes <= own) return;
        const free = this.#maxBytes - this.#used - (bytes - own);
        if (free < 0) {
          throw new ApiError(503, 'overloaded', 'The AI gateway has no room for more at present', comeBackIn(0));
        }
        const others = (this.#byConsumer.get(consumer) ?? 0) - own;
        if (purpose === 'request' && others + bytes > SHARE * free) {
          const message = "This API key's requests in progress hold its share of memory; send fewer or smaller ones";
          throw tooManyRequests('memory_limit_exceeded', message, 0);
        }
        this.#add(consumer, bytes - own);
        own = bytes;
      },
      close: () => {
        this.#add(consumer, -own);
        own = 0;
      },
    };
  }

  #add(consumer: string, bytes: number): void {
    const held = (this.#byConsumer.get(consumer) ?? 0) + bytes;
    if (held > 0) this.#byConsumer.set(consumer, held);
    else this.#byConsumer.delete(consumer);
    this.#used += bytes;
  }
}
