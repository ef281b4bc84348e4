/** Lets code wait for a condition without polling it. Whoever may have made it true calls `notify`. */
export class Signal {
  private readonly checks = new Set<() => void>();

  readonly notify = (): void => {
    for (const check of this.checks) check();
  };

  /** Resolves once the condition holds, or the time is up. */
  until(holds: () => boolean, limitMs?: number): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        this.checks.delete(check);
        clearTimeout(timer);
        resolve();
      };
      const check = (): void => void (holds() && finish());
      const timer = limitMs === undefined ? undefined : setTimeout(finish, limitMs);
      this.checks.add(check);
      check();
    });
  }
}
