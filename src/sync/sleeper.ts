/** Lets a loop sleep until it is woken or a time has come. Its timer outlasts a waking, as the time is mostly the same. */
export class Sleeper {
  private timer?: NodeJS.Timeout;
  private due?: number;
  private resolve?: () => void;

  /** `due` is by the monotonic clock. */
  until(due: number): Promise<void> {
    if (due !== this.due) {
      clearTimeout(this.timer);
      this.due = due;
      this.timer = setTimeout(() => this.ring(), Math.max(0, Math.ceil(due - performance.now())));
    }
    return new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  wake(): void {
    this.resolve?.();
    this.resolve = undefined;
  }

  /** Wakes it, and leaves no timer. */
  ring(): void {
    clearTimeout(this.timer);
    this.due = undefined;
    this.wake();
  }
}
