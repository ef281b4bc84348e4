interface Stoppable {
  stop(graceMs: number): Promise<void>;
}

type Office<S> =
  | { state: 'standby' }
  /** A replica that was frozen or cut off would undo newer edits, so it catches up first, `elected` or not. */
  | { state: 'behind' | 'elected'; catchUp: Promise<void> }
  | { state: 'leading'; session: S }
  | { state: 'stopped' };

/** Decides when this replica writes: while it holds the Lease and has caught up, it has a session. */
export class Leadership<S extends Stoppable> {
  private office: Office<S> = { state: 'standby' };

  constructor(private readonly beginSession: () => S) {}

  get state(): Office<S>['state'] {
    return this.office.state;
  }

  get session(): S | undefined {
    return this.office.state === 'leading' ? this.office.session : undefined;
  }

  /** Changes may have been missed, and will be known once `catchUp` resolves. */
  fellBehind(catchUp: Promise<void>): void {
    if (this.state === 'stopped') return;
    void this.enter({ state: this.state === 'elected' ? 'elected' : 'behind', catchUp });
    void catchUp.then(() => {
      const { office } = this;
      if (!('catchUp' in office) || office.catchUp !== catchUp) return;
      this.office = { state: 'standby' };
      if (office.state === 'elected') this.elected();
    });
  }

  elected(): void {
    const { office } = this;
    if (office.state === 'standby') this.office = { state: 'leading', session: this.beginSession() };
    else if (office.state === 'behind') this.office = { ...office, state: 'elected' };
  }

  async deposed(): Promise<void> {
    const { office } = this;
    if (office.state === 'leading') await this.enter({ state: 'standby' });
    else if (office.state === 'elected') this.office = { ...office, state: 'behind' };
  }

  stop(graceMs: number): Promise<void> {
    return this.enter({ state: 'stopped' }, graceMs);
  }

  private async enter(office: Office<S>, graceMs = 0): Promise<void> {
    const { session } = this;
    this.office = office;
    await session?.stop(graceMs);
  }
}
