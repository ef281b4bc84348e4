import type { IncomingMessage } from 'node:http';
import { ApiError, clientGone } from '../proxy/errors.ts';
import type { JsonBody } from './json-body.ts';
import { TooComplexError } from './outline.ts';
import { NotJsonError } from './scanner.ts';
import { inTurns } from './turns.ts';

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
export async function drain(request: IncomingMessage): Promise<void> {
  if (request.complete) return void request.resume();
  try {
    // With no size, so that it starts at once: Node.js would else drop the body itself, and not in turns.
    for await (const _ of inTurns(request, 0, Number.POSITIVE_INFINITY));
  } catch {
    // The client has its answer, and need not send the rest.
  }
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
  } catch (error) {
    throw request.readableAborted ? clientGone() : explain(error);
  }
}
