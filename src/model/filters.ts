export type Header = [name: string, value: string];

/** What a route does to requests and responses. */
export interface Filters {
  cors?: { origins?: string[]; methods?: string[]; headers?: string[] };
  redirect?: { to: 'https' } | { to: 'location'; location: string; status: number };
  /** The path that the backend gets. */
  rewrite?: { path: string } | { pattern: string; template?: string };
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
