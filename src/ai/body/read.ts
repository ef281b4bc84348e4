import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { ApiError, clientGone } from '../proxy/errors.ts';
import type { JsonBody } from './json-body.ts';
import { TooComplexError } from './outline.ts';
import { NotJsonError } from './scanner.ts';
import { inTurns, SMALL_BYTES, turn } from './turns.ts';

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

/** Fills the body, and refuses it at the first byte that is wrong or too many. */
export async function readBody(request: IncomingMessage, body: JsonBody, maxBytes: number): Promise<void> {
  const chunks = request.iterator({ destroyOnReturn: false });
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
