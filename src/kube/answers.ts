import { apiVersionOf } from '../lib/api-version.ts';
import { asArray, asObject } from '../lib/json.ts';
import type { ApiResource, KubeObject } from './types.ts';

/** An HTTP answer from the API server. */
export class KubeError extends Error {
  override readonly name = 'KubeError';
  readonly status: number;
  /** Set if the server did not take the request, and wants it again after this time. */
  readonly retryAfterMs: number | undefined;
  /** The reasons in the answer's details, such as `NamespaceTerminating`. */
  readonly causes: unknown[];

  constructor(status: number, message: string, retryAfterMs?: number, causes: unknown[] = []) {
    super(message);
    this.status = status;
    this.retryAfterMs = retryAfterMs;
    this.causes = causes;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof KubeError && statuses.includes(error.status);
}

/** As client-go reads it, but a 429 that names no time, as from a proxy, is repeated too. */
function retryAfterMs(status: number, header: unknown): number | undefined {
  if (status !== 429 && status < 500) return undefined;
  if (/^\d+$/.test(String(header))) return Number(header) * 1000;
  return status === 429 ? 1000 : undefined;
}

export function refusal(status: number, body: string, retryAfter?: unknown): KubeError {
  let detail = body.trim().slice(0, 200);
  let causes: unknown[] = [];
  try {
    const { message, details } = JSON.parse(body);
    detail = message ?? detail;
    causes = asArray(details?.causes).map((cause) => asObject(cause).reason);
  } catch {
    // Unknown paths and proxies answer in plain text.
  }
  return new KubeError(
    status,
    `the API server answered ${status}: ${detail}`,
    retryAfterMs(status, retryAfter),
    causes,
  );
}

export function parseAnswer<T>(text: string): T {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may be a Secret.
    throw new Error('the API server sent an answer that is not JSON');
  }
}

/** Makes an object look the same from a list, a watch or a get, and drops the bulk that nobody reads. */
export function normalize(resource: ApiResource, object: KubeObject): KubeObject {
  object.apiVersion = apiVersionOf(resource);
  object.kind = resource.kind;
  if ('managedFields' in object.metadata) object.metadata.managedFields = undefined;
  return object;
}

const NEWLINE = 0x0a;

/** Returns a sink for chunks. It splits bytes before decoding them, so a chunk may end inside a character. */
export function splitLines(onLine: (line: string) => void): (chunk: Buffer) => void {
  let unfinished: Buffer[] = [];
  return (chunk) => {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      const tail = chunk.subarray(start, end);
      const line = unfinished.length > 0 ? Buffer.concat([...unfinished, tail]) : tail;
      unfinished = [];
      start = end + 1;
      if (line.length > 0) onLine(line.toString());
    }
    if (start < chunk.length) unfinished.push(chunk.subarray(start));
  };
}
