/** The official clients sleep for as long as Retry-After says, and their callers with them. */
const LONGEST_RETRY_SECONDS = 60;

export const LIMITS_UNAVAILABLE = 'limits_unavailable';

/** Ends a call with an error, which is sent in the format of the client's API. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  readonly headers: Record<string, string>;

  constructor(status: number, code: string, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.code = code;
    this.headers = headers;
  }
}

export function wholeSeconds(ms: number): number {
  return Math.max(1, Math.ceil(ms / 1000));
}

export function comeBackIn(ms: number): Record<string, string> {
  const seconds = wholeSeconds(ms);
  return { 'retry-after': `${seconds}`, ...(seconds > LONGEST_RETRY_SECONDS && { 'x-should-retry': 'false' }) };
}

export function tooManyRequests(code: string, message: string, waitMs: number): ApiError {
  return new ApiError(429, code, message, comeBackIn(waitMs));
}

/** Nobody receives this; the status, borrowed from nginx, is for the metrics. */
export function clientGone(): ApiError {
  return new ApiError(499, 'client_closed_request', 'The client closed the connection');
}
