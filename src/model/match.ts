/** Which requests a route takes. All parts must hold. */
export interface Match {
  path: PathMatch;
  /** Lower case. `*.example.com` covers any depth. */
  hosts?: string[];
  methods?: string[];
  /** Addresses and ranges. Empty in a draft whose list cannot be read. */
  clients?: string[];
  conditions?: Condition[];
  /** More conditions, which their author wrote as APISIX's own `vars`. */
  expressions?: unknown[][];
  /** A Lua function of the request. */
  predicate?: string;
  /** Only this fraction of the requests. Each request draws one lot, so a smaller share is part of a larger one. */
  share?: number;
}

/** Paths are decoded. Only in `globs` does a character stand for others. */
export type PathMatch =
  /** `prefix` takes whole segments, and has no slash at its end; `start` takes any text that begins so. */
  | { type: 'exact' | 'prefix' | 'start' | 'regex'; value: string }
  /** Any of these, where "*" is any text. None in a draft whose paths or hosts cannot be read. */
  | { type: 'globs'; values: string[] };

export interface Condition {
  subject: 'Header' | 'Query' | 'Cookie' | 'Path' | 'Host' | 'Variable' | 'Body';
  name?: string;
  /** Of a header: "_" does not pass for "-", nor the reverse. Only a gateway with the module can tell them apart. */
  exactName?: boolean;
  test:
    | 'Equal'
    | 'NotEqual'
    | 'GreaterThan'
    | 'GreaterThanEqual'
    | 'LessThan'
    | 'LessThanEqual'
    | 'RegexMatch'
    | 'RegexNotMatch'
    | 'RegexMatchCaseInsensitive'
    | 'RegexNotMatchCaseInsensitive'
    | 'In'
    | 'NotIn';
  value: string | string[];
}

export function plainHost(name: string): string {
  return name.toLowerCase().replace(/\.$/, '');
}

/** Whether no router would read a part of it as a pattern or a parameter. */
export function isPlainPath(path: string): boolean {
  return !/[*+()$^[|\\?{]|\/:/.test(path);
}

export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
