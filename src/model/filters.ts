export type Header = [name: string, value: string];

/** The value is text, in which no character stands for anything. */
export type HeaderEdit = { action: 'set' | 'add'; name: string; value: string } | { action: 'remove'; name: string };

/**
 * Replaces the path, or only a `prefix` of whole segments (decoded, with no slash at its end). `to` is written as in a
 * URL. The rest of the path, and the query, stay as the client wrote them.
 */
export interface PathChange {
  prefix?: string;
  to: string;
}

export interface CorsPolicy {
  /** "*" alone is every origin, and in a host any number of labels. */
  origins: string[];
  /** `asked` allows whatever a preflight request asks for. */
  methods: string[] | 'asked';
  headers: string[] | 'asked';
  exposed: string[];
  credentials: boolean;
  /** In seconds. */
  maxAge: number;
}

export interface Mirror {
  /** The id of its upstream. */
  upstream: string;
  /** Above 0, and at most 1. */
  ratio: number;
  /** Such as `http://10.0.0.1:80`. With it, a lone mirror needs no module. */
  address?: string;
}

/** What a route does to requests and responses. */
export interface Filters {
  cors?: { origins?: string[]; methods?: string[]; headers?: string[] };
  /** Unlike `cors`, it answers only true preflight requests, and leaves other OPTIONS requests to the backend. */
  corsPolicy?: CorsPolicy;
  redirect?:
    | { to: 'https' }
    | { to: 'location'; location: string; status: number }
    /** To the request's own URL, after `pathChange`, with these parts replaced. Without `port` it has none. */
    | { to: 'url'; scheme?: string; host?: string; port?: number; status: number };
  /** The path that the backend gets. */
  rewrite?: { path: string } | { pattern: string; template?: string };
  pathChange?: PathChange;
  /** The Host that the backend gets. */
  host?: string;
  /** In order. */
  requestHeaders?: HeaderEdit[];
  responseHeaders?: HeaderEdit[];
  mirrors?: Mirror[];
  response?: {
    status?: number;
    body?: string;
    bodyIsBase64?: boolean;
    addHeaders?: Header[];
    setHeaders?: Header[];
    removeHeaders?: string[];
  };
}

/** Such as `https://*.example.com`, where "*" is one label. */
export const isWildcardOrigin = (origin: string): boolean => origin.includes('://') && origin.includes('*');

/** A path as sent has its query attached, which is safe only with a rewrite that replaces a prefix and keeps the rest. */
export function replacesPrefix(pattern: string, template = ''): boolean {
  const [, prefix = pattern, rest] = /^(.*)(\(\/?\.[*+]\))\$?$/.exec(pattern) ?? [];
  const plain = prefix.replace('(/|$)', '(/)').replace(/\\[dw.]|\[[\w-]+\]/g, 'x');
  if (!/^\^?[\w/()|?+*-]*$/.test(plain) || /\([?*]/.test(plain) || template.includes('?')) return false;
  if (!rest) return !prefix.includes('$');
  const last = plain.split('(').length;
  return template.endsWith(`$${last}`) || template.endsWith(`\${${last}}`);
}
