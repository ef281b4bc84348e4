import { type ChildProcess, spawn } from 'node:child_process';
import { eventually } from './eventually.ts';

const LOG_CHARACTERS_KEPT = 4_000_000;
const START_TIMEOUT_MS = 120_000;

export interface DaemonSpec {
  name: string;
  command: string[];
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Polled after each start until it gives a truthy value. */
  ready?: () => Promise<unknown>;
  onOutput?: (text: string) => void;
  /** What it is sent if this process dies first. */
  orphanSignal?: 'KILL' | 'TERM';
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

/** A server process that can be stopped, frozen and started again. Signals reach its children too. */
export class Daemon {
  /** Settles when the process last started has ended. */
  exited: Promise<Exit> = Promise.resolve({ code: null, signal: null });
  readonly #spec: DaemonSpec;
  #child: ChildProcess | undefined;
  #log = '';

  constructor(spec: DaemonSpec) {
    this.#spec = spec;
  }

  get name(): string {
    return this.#spec.name;
  }

  /** Undefined while it is not running. */
  get pid(): number | undefined {
    return this.#child?.pid;
  }

  /** What it wrote to standard output and error, over all its starts. */
  log(): string {
    return this.#log;
  }

  async start(): Promise<void> {
    if (this.#child) return;
    const { name, command, cwd, env, ready, orphanSignal = 'KILL' } = this.#spec;
    const child = spawn('setpriv', ['--pdeathsig', orphanSignal, ...command], {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    this.#child = child;
    for (const output of [child.stdout, child.stderr]) output.setEncoding('utf8').on('data', this.#record);
    child.on('error', (error) => this.#record(`${error.message}\n`));
    this.exited = new Promise((resolve) =>
      child.on('close', (code, signal) => {
        this.#child = undefined;
        resolve({ code, signal });
      }),
    );
    if (!ready) return;
    try {
      await eventually(() => !this.#child || ready(), { timeoutMs: START_TIMEOUT_MS });
      if (!this.#child) throw new Error(`it ended with ${JSON.stringify(await this.exited)}`);
    } catch (error) {
      await this.stop();
      throw new Error(`${name} did not start: ${(error as Error).message}\n${this.#log.slice(-4000)}`);
    }
  }

  signal(signal: NodeJS.Signals, whom: 'with children' | 'alone' = 'with children'): void {
    if (this.pid === undefined) return;
    try {
      process.kill(whom === 'alone' ? this.pid : -this.pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
  }

  freeze(): void {
    this.signal('SIGSTOP');
  }

  thaw(): void {
    this.signal('SIGCONT');
  }

  /** Kills it, or sends the given signal, and waits for its end. */
  stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<Exit> {
    this.signal(signal);
    this.thaw();
    return this.exited;
  }

  async restart(signal?: NodeJS.Signals): Promise<void> {
    await this.stop(signal);
    await this.start();
  }

  readonly #record = (text: string): void => {
    this.#spec.onOutput?.(text);
    this.#log += text;
    if (this.#log.length > 2 * LOG_CHARACTERS_KEPT) this.#log = this.#log.slice(-LOG_CHARACTERS_KEPT);
  };
}
