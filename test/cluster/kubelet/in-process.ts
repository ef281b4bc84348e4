// Pods that are played by servers in this process, which cost next to nothing.
import { type EchoIdentity, type EchoOptions, startEcho } from '../echo.ts';
import { pause } from '../pause.ts';
import type { Report, Sandbox, Workload } from './workload.ts';

export interface Server {
  close(): Promise<void>;
}

/** It can be started again after it was killed. */
export class InProcess implements Workload {
  readonly #sandbox: Sandbox;
  readonly #open: () => Promise<Server[]>;
  readonly #startsReady: boolean;
  #servers: Server[] = [];

  constructor(sandbox: Sandbox, open: () => Promise<Server[]>, startsReady = true) {
    this.#sandbox = sandbox;
    this.#open = open;
    this.#startsReady = startsReady;
  }

  async start(): Promise<Report> {
    this.#servers = await this.#open();
    return { phase: 'Running', ready: this.#startsReady };
  }

  /** Of a preStop hook, only a sleep counts. */
  async stop(deadline: AbortSignal): Promise<void> {
    await pause(1000 * Math.max(...this.#sandbox.object.spec.containers.map(preStopSeconds)), deadline);
    await this.kill();
  }

  async kill(): Promise<void> {
    await Promise.all(this.#servers.splice(0).map((server) => server.close()));
  }
}

/** An echo server on each of the Pod's ports. */
export async function openEchoes({ object, address }: Sandbox, identity: EchoIdentity): Promise<Server[]> {
  const ports = object.spec.containers.flatMap((container: any) => container.ports ?? []);
  const echoes: Server[] = [];
  for (const port of ports.length > 0 ? ports : [{ containerPort: 80 }]) {
    echoes.push(await startEcho(identity, { address, port: port.containerPort, protocol: protocolOf(port) }));
  }
  return echoes;
}

function protocolOf({ name = '', protocol }: { name?: string; protocol?: string }): EchoOptions['protocol'] {
  if (protocol === 'UDP') return 'udp';
  if (name.startsWith('tcp')) return 'tcp';
  return name.startsWith('https') ? 'https' : 'http';
}

function preStopSeconds(container: any): number {
  const hook = container.lifecycle?.preStop;
  return hook?.sleep?.seconds ?? Number(/\bsleep (\d+)/.exec(hook?.exec?.command.join(' ') ?? '')?.[1] ?? 0);
}
