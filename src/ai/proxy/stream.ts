import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { asArray } from '../../lib/json.ts';
import type { Redactor } from '../catalog/redact.ts';
import { parseObject } from './body.ts';
import type { Call } from './call.ts';
import { estimatedUsage, reportedUsage, type TokenUsage, textBytes } from './usage.ts';

const LONGEST_EVENT = 16 * 2 ** 20;
/** The second one turns off response buffering in APISIX, as in any nginx. */
const STREAM_HEADERS = { 'cache-control': 'no-cache', 'x-accel-buffering': 'no' };

export interface Relay {
  headers: Record<string, string>;
  redact: Redactor;
  /** Set when the gateway asked for usage and the client did not: such a client expects `choices[0]` in every chunk. */
  hideUsage: boolean;
  stallMs: number;
}

function format({ id, event, data }: EventSourceMessage): string {
  const lines = data.split('\n').map((line) => `data: ${line}\n`);
  return `${id ? `id: ${id}\n` : ''}${event ? `event: ${event}\n` : ''}${lines.join('')}\n`;
}

/** Waits for a slow client, and drops one that has stopped reading. */
async function drained(response: ServerResponse, signal: AbortSignal, stallMs: number): Promise<void> {
  const timer = setTimeout(() => response.destroy(), stallMs);
  await once(response, 'drain', { signal }).finally(() => clearTimeout(timer));
}

/** Passes on each event as soon as it is whole. The headers wait for the first, so until then another pair can be tried. */
export async function relayStream(call: Call, source: AsyncIterable<Buffer>, relay: Relay): Promise<void> {
  const { response, signal } = call;
  let ready = '';
  let completionBytes = 0;
  let usage: TokenUsage | undefined;

  const parser = createParser({
    maxBufferSize: LONGEST_EVENT,
    onComment: (comment) => {
      ready += `: ${relay.redact.error(comment)}\n\n`;
    },
    onEvent: (event) => {
      const chunk = parseObject(event.data) ?? {};
      const reported = reportedUsage(chunk);
      usage = reported ?? usage;
      completionBytes += textBytes(chunk.choices);
      if (relay.hideUsage && reported && !chunk.error && asArray(chunk.choices).length === 0) return;
      ready += relay.redact[chunk.error ? 'error' : 'answer'](format(event));
    },
  });

  const feed = async (text: string): Promise<void> => {
    parser.feed(text);
    if (ready === '') return;
    if (!response.headersSent) {
      call.firstEventAt = performance.now();
      response.writeHead(200, { ...relay.headers, ...STREAM_HEADERS, ...call.standings.headers() });
    }
    const hasRoom = response.write(ready);
    ready = '';
    if (!hasRoom) await drained(response, signal, relay.stallMs);
  };

  try {
    const decoder = new TextDecoder();
    for await (const bytes of source) await feed(decoder.decode(bytes, { stream: true }));
    // Some providers leave out the empty line after their last event.
    await feed('\n\n');
    if (!response.headersSent) throw new Error('the stream held no event');
  } finally {
    if (response.headersSent) call.usage = usage ?? estimatedUsage(call.body.json, completionBytes);
  }
}
