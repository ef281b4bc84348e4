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
