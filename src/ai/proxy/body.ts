import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { deeperThan, isObject, type JsonObject } from '../../lib/json.ts';
import { ApiError, clientGone } from './errors.ts';

export interface RequestBody {
  text: string;
  json: JsonObject;
}

const DEEPEST_OPTIONS = 16;
/** Drops a byte-order mark. */
const utf8 = new TextDecoder();

function readBytes(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    // The rest of the body is read and dropped: closing the connection could lose the answer.
    const refuse = () => {
      request.off('data', collect).resume();
      chunks.length = 0;
      reject(new ApiError(413, 'request_too_large', `The request body is larger than ${maxBytes} bytes`));
    };
    const collect = (chunk: Buffer) => {
      size += chunk.length;
      if (size > maxBytes) refuse();
      else chunks.push(chunk);
    };
    if (Number(request.headers['content-length']) > maxBytes) return refuse();
    request.on('data', collect);
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(clientGone()));
  });
}

export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export async function readBody(request: IncomingMessage, maxBytes: number): Promise<RequestBody> {
  const bytes = await readBytes(request, maxBytes);
  const text = isUtf8(bytes) ? utf8.decode(bytes) : '';
  const json = parseObject(text);
  if (!json)
    throw new ApiError(400, 'invalid_json', 'The request body must be a JSON object, in UTF-8, not compressed');
  // The gateway adds to this field, and must not take its own failure at that for the provider's.
  if (!isObject(json.stream_options ?? {}) || deeperThan(json.stream_options, DEEPEST_OPTIONS)) {
    throw new ApiError(
      400,
      'invalid_stream_options',
      '"stream_options" must be an object such as {"include_usage": true}',
    );
  }
  return { text, json };
}
