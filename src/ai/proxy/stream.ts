import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import { idsInEvent } from '../apis/stored-responses.ts';
import type { Answer } from './answer.ts';
import type { Call } from './call.ts';
import { ProviderRefusal, parseObject, statusOf } from './refusal.ts';
import { reportedUsage, StreamMeter } from './usage.ts';

const LONGEST_EVENT = 16 * 2 ** 20;
/** Signs of life wait this long for a first event, so that an error that follows them can still get its status. */
const HOLD_MS = 10_000;
const MOST_HELD = 16 * 1024;
/** The second one turns off response buffering in APISIX, as in any nginx. */
const STREAM_HEADERS = { 'cache-control': 'no-cache', 'x-accel-buffering': 'no' };

export interface Relay {
  /** Set when the gateway asked for usage and the client did not: such a client expects `choices[0]` in every chunk. */
  hideUsage: boolean;
  timeoutMs: number;
  onAnswering(): void;
}

function format({ id, event, data }: EventSourceMessage): string {
  const lines = data.split('\n').map((line) => `data: ${line}\n`);
  return `${id ? `id: ${id}\n` : ''}${event ? `event: ${event}\n` : ''}${lines.join('')}\n`;
}

/** The Responses API has an error's fields in the event itself. */
function errorOf(chunk: JsonObject): JsonObject | undefined {
  if (chunk.error) return asObject(chunk.error);
  return chunk.type === 'error' ? chunk : undefined;
}

function isOnlyUsage(chunk: JsonObject): boolean {
  return reportedUsage(asObject(chunk.usage)) !== undefined && asArray(chunk.choices).length === 0;
}

/** Waits for a slow client, and drops one that has stopped reading. */
async function drained(response: ServerResponse, signal: AbortSignal, stallMs: number): Promise<void> {
  const timer = setTimeout(() => response.destroy(), stallMs);
  await once(response, 'drain', { signal }).finally(() => clearTimeout(timer));
}

/** Passes on each event as soon as it is whole. Until the first, which a comment or a ping is not, another pair can be tried. */
export async function relayStream(call: Call, answer: Answer, relay: Relay): Promise<void> {
  const { response, signal } = call;
  const { source, headers, redact, recordIds } = answer;
  const holdUntil = call.startedAt + Math.min(HOLD_MS, relay.timeoutMs / 2);
  const meter = new StreamMeter();
  const ids: unknown[] = [];
  let ready = '';
  let refusal: ProviderRefusal | undefined;

  const onEvent = (event: EventSourceMessage): void => {
    const chunk = parseObject(event.data) ?? {};
    const error = errorOf(chunk);
    meter.add(chunk);
    if (error) {
      // Once the answer has begun, the client gets the error as it came.
      const body = call.firstEventAt ? '' : redact.error(event.data);
      const reply = { status: statusOf(error), headers: { ...headers, 'content-type': 'application/json' }, body };
      refusal ??= new ProviderRefusal(reply, error, source.headers);
      if (call.firstEventAt) ready += redact.error(format(event));
      return;
    }
    if (refusal && !call.firstEventAt) return;
    if (relay.hideUsage && isOnlyUsage(chunk)) return;
    if (recordIds) ids.push(...idsInEvent(chunk));
    ready += redact.answer(format(event));
    if (call.firstEventAt || event.event === 'ping') return;
    call.firstEventAt = performance.now();
    call.body?.release();
    relay.onAnswering();
  };
  const onComment = (comment: string): void => {
    ready += `: ${redact.error(comment)}\n\n`;
  };
  const parser = createParser({ maxBufferSize: LONGEST_EVENT, onEvent, onComment });

  const feed = async (text: string): Promise<void> => {
    parser.feed(text);
    if (refusal && !call.firstEventAt) throw refusal;
    const mayHold = !call.firstEventAt && performance.now() < holdUntil && ready.length < MOST_HELD;
    if (ready === '' || mayHold) return;
    await recordIds?.(ids.splice(0));
    if (!response.headersSent) response.writeHead(200, { ...headers, ...STREAM_HEADERS, ...call.standings.headers() });
    const hasRoom = response.write(ready);
    ready = '';
    if (!hasRoom) await drained(response, signal, relay.timeoutMs);
  };

  try {
    const decoder = new TextDecoder();
    for await (const bytes of source.body) await feed(decoder.decode(bytes, { stream: true }));
    // Some providers leave out the empty line after their last event.
    await feed('\n\n');
    if (refusal) throw refusal;
    if (!call.firstEventAt) throw new Error('the stream held no event');
  } finally {
    if (call.firstEventAt) call.usage = meter.usage(call.body);
  }
}
