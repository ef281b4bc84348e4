import type { Dispatcher } from 'undici';

export interface Receiver {
  onStatus(status: number, headers: Record<string, unknown>): void;
  /** Runs inside undici's parser, so it must not send a request before it has returned. */
  onChunk(chunk: Buffer): void;
}

/** One request and its answer: ends when the caller cancels it, or when the server is silent for too long. */
export class Exchange {
  /** When the request began or got its connection, then when data last came. */
  lastData = performance.now();
  readonly #silenceMs: number;
  readonly #outer: AbortSignal | undefined;
  #request: Dispatcher.DispatchController | undefined;
  #aborted: Error | undefined;
  #timer: NodeJS.Timeout | undefined;
  #reject: ((reason: unknown) => void) | undefined;

  constructor(silenceMs: number, outer?: AbortSignal) {
    this.#silenceMs = silenceMs;
    this.#outer = outer;
  }

  /** `work` is whatever must come before the request, such as a login, and then `send`, which starts the deadline. */
  async run(work: () => Promise<void>): Promise<void> {
    this.#outer?.throwIfAborted();
    const cancel = (): void => this.abort(this.#outer?.reason);
    this.#outer?.addEventListener('abort', cancel);
    try {
      // undici can abort a request only once it is connected, so an abort also settles the promise itself.
      await new Promise<void>((resolve, reject) => {
        this.#reject = reject;
        work().then(resolve, reject);
      });
    } finally {
      this.#reject = undefined;
      clearTimeout(this.#timer);
      this.#outer?.removeEventListener('abort', cancel);
    }
  }

  /** By callbacks: a stream and an AbortSignal for each request would cost as much as the request itself. */
  send(dispatcher: Dispatcher, options: Dispatcher.DispatchOptions, receiver: Receiver): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#aborted) throw this.#aborted;
      this.lastData = performance.now();
      this.#watchSilence(this.#silenceMs);
      dispatcher.dispatch(options, {
        onRequestStart: (request) => {
          this.#request = request;
          this.lastData = performance.now();
          if (this.#aborted) request.abort(this.#aborted);
        },
        onResponseStart: (_, status, headers) =>
          this.#receive(() => status >= 200 && receiver.onStatus(status, headers)),
        onResponseData: (_, chunk) => this.#receive(() => receiver.onChunk(chunk)),
        onResponseEnd: () => resolve(),
        onResponseError: (_, error) => reject(error),
      });
    });
  }

  abort(reason: Error): void {
    this.#aborted ??= reason;
    this.#reject?.(reason);
    this.#request?.abort(reason);
  }

  #receive(handle: () => unknown): void {
    try {
      if (!this.#aborted) handle();
      this.lastData = performance.now();
    } catch (error) {
      this.abort(error as Error);
    }
  }

  #watchSilence(ms: number): void {
    // After a stall of this process, timers fire before sockets are read: setImmediate lets the data in first.
    this.#timer = setTimeout(() => setImmediate(() => this.#checkSilence()), ms);
  }

  #checkSilence(): void {
    if (!this.#reject) return;
    const left = this.lastData + this.#silenceMs - performance.now();
    if (left > 0) this.#watchSilence(left);
    else this.abort(new Error(`the API server sent nothing for ${this.#silenceMs / 1000} s`));
  }
}
