/// <reference lib="es2024.arraybuffer" />

/** Up to this size, mapping pages for a body costs more than leaving it to the garbage collector. */
const SMALL = 16 * 1024;
const NOTHING = Buffer.alloc(0);

/** Bytes in one piece that grows in place. Its memory goes back to the system on release, not at some later collection. */
export class HeldBytes {
  readonly #maxBytes: number;
  #pages: ArrayBuffer | undefined;
  #bytes: Buffer = NOTHING;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Good until the next `append` or `release`, so whatever outlives this turn needs a copy. */
  get view(): Buffer {
    return this.#bytes;
  }

  append(chunk: Buffer): void {
    const before = this.#bytes;
    const length = before.length + chunk.length;
    if (length <= SMALL) {
      this.#bytes = before.length === 0 ? chunk : Buffer.concat([before, chunk]);
      return;
    }
    const isFirst = !this.#pages;
    this.#pages ??= new ArrayBuffer(0, { maxByteLength: this.#maxBytes });
    this.#pages.resize(length);
    this.#bytes = Buffer.from(this.#pages, 0, length);
    if (isFirst) this.#bytes.set(before);
    this.#bytes.set(chunk, length - chunk.length);
  }

  release(): void {
    this.#bytes = NOTHING;
    this.#pages?.resize(0);
    this.#pages = undefined;
  }
}
