/** How long after it was sent a script may still count a request. */
export const LIFETIME_MS = 1500;

/** Redis's time, as far as its answers tell. It errs on the early side, where a script is only sent again. */
export class RedisClock {
  /** Redis's clock less `performance.now()`. */
  #offset = Number.NEGATIVE_INFINITY;

  /** Before the first answer this is 0, which has always passed. */
  deadline(): number {
    return Math.max(0, Math.floor(performance.now() + this.#offset + LIFETIME_MS));
  }

  /** Redis read `time` at some moment between `sentAt` and now. */
  learn(time: number, sentAt: number): void {
    const [least, most] = [time - performance.now(), time + 1 - sentAt];
    if (this.#offset < least || this.#offset > most) this.#offset = least;
  }
}
