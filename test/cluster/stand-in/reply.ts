export interface Call {
  method: string;
  /** The path below /apisix/admin, split at slashes. */
  path: string[];
  query: URLSearchParams;
  headers: Record<string, string | string[] | undefined>;
  body: any;
}

export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string | number>;
}

export function refusal(message: string, status = 400): Reply {
  return { status, body: { error_msg: message } };
}

export const KEY_NOT_FOUND: Reply = { status: 404, body: { message: 'Key not found' } };
export const NO_SUCH_PAGE: Reply = { status: 404, body: '<html><title>404 Not Found</title></html>' };
