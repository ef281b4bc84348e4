import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { listen, splice } from './network.ts';

const FLOW_IDLE_MS = 30_000;

export interface Target {
  host: string;
  port: number;
}

export interface Forwarder {
  close(): Promise<void>;
}

/** Hands each connection to the next of the targets. With none it is reset, and so it is if its target resets it. */
export function forwardTcp({ host, port }: Target, targets: () => Target[]): Promise<Forwarder> {
  let turn = 0;
  const accept = (client: Socket) => {
    const choices = targets();
    const target = choices[turn++ % choices.length];
    if (!target) return void client.resetAndDestroy();
    const upstream = connect({ ...target, allowHalfOpen: true });
    upstream.on('error', () => client.writable && client.resetAndDestroy());
    splice(client, upstream);
  };
  return listen(createServer({ allowHalfOpen: true }, accept), port, host);
}

/** Each client keeps its target until it has been idle for a while, or the target has gone. */
export async function forwardUdp({ host, port }: Target, targets: () => Target[]): Promise<Forwarder> {
  const front = createSocket('udp4');
  const flows = new Map<string, { target: Target; socket: UdpSocket; idle: NodeJS.Timeout }>();
  let turn = 0;

  function forget(client: string): void {
    clearTimeout(flows.get(client)?.idle);
    flows.get(client)?.socket.close();
    flows.delete(client);
  }

  front.on('message', (datagram, peer) => {
    const [client, choices] = [`${peer.address}:${peer.port}`, targets()];
    let flow = flows.get(client);
    if (!choices.some(({ host, port }) => host === flow?.target.host && port === flow.target.port)) {
      forget(client);
      const target = choices[turn++ % choices.length];
      if (!target) return;
      const socket = createSocket('udp4', (answer) => front.send(answer, peer.port, peer.address));
      flow = { target, socket: socket.on('error', () => {}), idle: setTimeout(forget, FLOW_IDLE_MS, client) };
      flows.set(client, flow);
    }
    flow?.idle.refresh();
    flow?.socket.send(datagram, flow.target.port, flow.target.host);
  });
  await once(front.bind(port, host), 'listening');
  front.on('error', () => {});
  return {
    close() {
      for (const client of flows.keys()) forget(client);
      return new Promise((resolve) => front.close(resolve));
    },
  };
}
