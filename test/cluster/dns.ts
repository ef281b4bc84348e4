import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { LOOPBACK } from './network.ts';

const HEADER_BYTES = 12;
const TYPE_A = 1;
const ANSWERED = 0x8580;
const NO_SUCH_NAME = 0x8583;
/** A pointer to the question's name, type A, class IN, one second to live, four bytes of address. */
const RECORD_START = [0xc0, HEADER_BYTES, 0, TYPE_A, 0, 1, 0, 0, 0, 1, 0, 4];

/** A name server that knows the IPv4 addresses in `hosts` and nothing else. */
export async function startDns(hosts: Map<string, string>, at = LOOPBACK): Promise<{ close(): Promise<void> }> {
  const socket = createSocket('udp4');
  socket.on('message', (query, peer) => {
    const labels: string[] = [];
    let offset = HEADER_BYTES;
    for (let length = query[offset]; length; length = query[offset]) {
      labels.push(query.toString('latin1', offset + 1, offset + 1 + length));
      offset += length + 1;
    }
    const questionEnd = offset + 5;
    if (questionEnd > query.length) return;
    const address = hosts.get(labels.join('.').toLowerCase());
    const record =
      address && query.readUInt16BE(offset + 1) === TYPE_A ? [...RECORD_START, ...address.split('.').map(Number)] : [];
    const answer = Buffer.concat([query.subarray(0, questionEnd), Buffer.from(record)]);
    answer.writeUInt16BE(address ? ANSWERED : NO_SUCH_NAME, 2);
    answer.fill(0, 6, HEADER_BYTES).writeUInt16BE(record.length > 0 ? 1 : 0, 6);
    socket.send(answer, peer.port, peer.address);
  });
  await once(socket.bind(53, at), 'listening');
  return { close: () => new Promise((resolve) => socket.close(resolve)) };
}
