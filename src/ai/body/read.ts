import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { ApiError, clientGone } from '../proxy/errors.ts';
import { afterListening } from '../store/patience.ts';
import type { JsonBody } from './json-body.ts';
import { TooComplexError } from './outline.ts';
import { NotJsonError } from './scanner.ts';
import { inTurns, SMALL_BYTES, turn } from './turns.ts';

/** An upload holds room for its whole stated length, and no limit has counted it yet. */
const LONGEST_SILENCE_MS = 30_000;

export function tooLarge(maxBytes: number): ApiError {
  return new ApiError(413, 'request_too_large', `The request body is larger than ${maxBytes} bytes`);
}

function explain(error: unknown): unknown {
  if (error instanceof TooComplexError) {
    return new ApiError(400, 'request_too_complex', `The request body ${error.message}`);
  }
  if (!(error instanceof NotJsonError)) return error;
  return new ApiError(400, 'invalid_json', 'The request body must be a JSON object, in UTF-8, not compressed');
}

/** Reads and drops what is left of a body. Closing the connection instead could lose the refusal. */
export function drain(request: IncomingMessage): void {
  let bytes = 0;
  const drop = async ({ length }: Buffer): Promise<void> => {
    bytes += length;
    if (bytes < SMALL_BYTES) return;
    bytes = 0;
    request.pause();
    await turn('back');
    request.resume();
  };
  request.on('data', drop).resume();
}

function stalled(ms: number): ApiError {
  const message = `No more of the request body came for ${ms / 1000} seconds; check its Content-Length`;
  return new ApiError(408, 'request_timeout', message, { connection: 'close' });
}

/** Only the waits for the client are timed, not those for a turn. */
function chunksOf(request: IncomingMessage, silenceMs: number): AsyncIterable<Buffer> {
  const chunks = request.iterator({ destroyOnReturn: false });
  const next = () =>
    new Promise<IteratorResult<Buffer>>((resolve, reject) => {
      const cancel = afterListening(silenceMs, () => reject(stalled(silenceMs)));
      chunks.next().then(resolve, reject).then(cancel);
    });
  return { [Symbol.asyncIterator]: () => ({ next, return: chunks.return?.bind(chunks) }) as AsyncIterator<Buffer> };
}

/** Fills the body, and refuses it at the first byte that is wrong or too many. */
export async function readBody(
  request: IncomingMessage,
  body: JsonBody,
  maxBytes: number,
  timeoutMs: number,
): Promise<void> {
  const chunks = chunksOf(request, Math.min(LONGEST_SILENCE_MS, timeoutMs));
  try {
    for await (const piece of inTurns(chunks, Number(request.headers['content-length']))) {
      if (body.bytes.length + piece.length > maxBytes) throw tooLarge(maxBytes);
      body.append(piece);
    }
    body.end();
    if (!isUtf8(body.bytes)) throw new NotJsonError();
  } catch (error) {
    throw request.readableAborted ? clientGone() : explain(error);
  }
}
