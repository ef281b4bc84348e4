import { type Log, messageOf } from '../lib/log.ts';

const REMINDER_MS = 30_000;

/** Logs the failures of a loop that retries quickly: the first, a reminder now and then, and the recovery. */
export class FailureLog {
  readonly #log: Log;
  readonly #activity: string;
  #warnedAt: number | undefined;

  constructor(log: Log, activity: string) {
    this.#log = log;
    this.#activity = activity;
  }

  get failing(): boolean {
    return this.#warnedAt !== undefined;
  }

  failed(error: unknown): void {
    const now = performance.now();
    const due = this.#warnedAt === undefined || now - this.#warnedAt > REMINDER_MS;
    if (due) this.#warnedAt = now;
    this.#log[due ? 'warn' : 'debug']({ error: messageOf(error) }, `${this.#activity} failed; retrying`);
  }

  succeeded(): void {
    if (this.#warnedAt !== undefined) this.#log.info(`${this.#activity} works again`);
    this.#warnedAt = undefined;
  }
}
