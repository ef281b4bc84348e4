const CHUNKS_KEPT = 20_000;

/** A Pod's output over all its starts, with the time of each piece. */
export class PodLog {
  #chunks: { at: number; text: string }[] = [];

  readonly write = (text: string): void => {
    if (this.#chunks.push({ at: Date.now(), text }) > 2 * CHUNKS_KEPT) this.#chunks = this.#chunks.slice(-CHUNKS_KEPT);
  };

  read(sinceMs = 0): string {
    return this.#chunks.flatMap(({ at, text }) => (at >= sinceMs ? text : [])).join('');
  }
}
