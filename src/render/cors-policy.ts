import { type JsonObject, unique } from '../lib/json.ts';
import type { CorsPolicy } from '../model/filters.ts';
import { literalPattern } from '../model/match.ts';
import { ECHO_METHOD, ONLY_PREFLIGHTS } from './escapes.ts';

const NO_ORIGIN = '(?!)';

/** A browser leaves out the scheme's own port, and writes the rest in lower case. */
function originPattern(origin: string): string {
  if (origin === '*') return '.';
  const usual = origin.startsWith('https:') ? ':443' : ':80';
  const plain = origin.endsWith(usual) ? origin.slice(0, -usual.length) : origin;
  const port = /:\d+$/.test(plain) ? '' : `(?:${usual})?`;
  return `^${plain.toLowerCase().split('*').map(literalPattern).join('[a-z0-9._-]+')}${port}$`;
}

export function renderCorsPolicy({ origins, methods, headers, exposed, credentials, maxAge }: CorsPolicy): JsonObject {
  return {
    // Beside patterns, this only makes APISIX send "Vary: Origin".
    allow_origins: '**',
    allow_origins_by_regex: origins.length > 0 ? unique(origins.map(originPattern)) : [NO_ORIGIN],
    // An empty list sends no header.
    allow_methods: methods === 'asked' ? '**' : methods.join(', '),
    allow_headers: headers === 'asked' ? '**' : headers.join(', '),
    expose_headers: exposed.join(', ') || undefined,
    allow_credential: credentials || undefined,
    max_age: maxAge,
    _meta: { pre_function: methods === 'asked' ? ECHO_METHOD : ONLY_PREFLIGHTS },
  };
}
