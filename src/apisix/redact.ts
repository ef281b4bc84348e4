import { stringsIn } from '../lib/json.ts';
import type { Body } from './objects.ts';

const HIDDEN = '[hidden]';
const LONGEST_MESSAGE = 600;
// A shorter word is inside any certificate by chance.
const SHORTEST_FRAGMENT = 4;
const QUOTED = String.raw`"(?:[^"\\]|\\[\s\S])*"`;

// Phrases that open a message and hold only APISIX's own words, and the names of fields and plugins.
const OWN_WORDS = new RegExp(
  `^(?:${[
    'invalid (?:plugins )?configuration: ',
    String.raw`failed to check the configuration of (?:stream )?plugin \[?[\w-]+\]?(?: err)?: `,
    String.raw`property "[\w.-]+" (?:validation failed: |is required ?)`,
    `failed to match pattern ${QUOTED} with `,
    String.raw`failed to validate item \d+: `,
    String.raw`wrong type: expected \w+, got \w+$`,
    String.raw`string too (?:short|long), expected at (?:least|most) \d+, got \d+$`,
    'matches none of the enum values$',
    String.raw`unknown plugin \[[\w-]+\]$`,
  ].join('|')})*`,
);
// What follows the pattern is the value, and Lua cuts short the code that it quotes.
const VALUE_AFTER_PATTERN = new RegExp(String.raw`(?<=failed to match pattern ${QUOTED} with )[\s\S]*`);
const LUA_CHUNK = /\[string "[\s\S]*?(?:"\]|$)/g;
const THREE_SYMBOLS = /(?=([^\p{L}\p{N}_]{3}))/gu;

/** Escapes part words, as the characters that they stand for do. */
function wordsOf(text: string): string[] {
  return text.replace(/\\(?:[nrtbf]|u[\da-f]{4}|\d{1,3})/g, ' ').match(/[\p{L}\p{N}_]+/gu) ?? [];
}

const unquoted = (text: string): string => text.replace(/["'\\]/g, '');

/**
 * Makes a refusal fit to show. APISIX quotes what it refuses, whole, cut, escaped or in pieces, and any value may have
 * come from a Secret. So every word that is in a value of the body is hidden. Field and plugin names stay.
 */
export function redact(message: string, body: Body): string {
  const { name, labels, uris, hosts, snis, methods, upstream_id, plugin_config_id, group_id, ...sensitive } = body;
  const values = [...stringsIn(sensitive)].join('\n').toLowerCase();
  const words = new Set(wordsOf(values));
  const bare = unquoted(values);
  const isSensitive = (piece: string): boolean => {
    const own = wordsOf(piece);
    if (own.length === 0 && bare.includes(unquoted(piece).replace(/(?<=.)[,:.)]+$/, ''))) return true;
    if ([...unquoted(piece).matchAll(THREE_SYMBOLS)].some(([, symbols = '']) => bare.includes(symbols))) return true;
    const shortest = /["']/.test(piece) ? 1 : SHORTEST_FRAGMENT;
    return own.some((word) => words.has(word) || (word.length >= shortest && values.includes(word)));
  };

  // A word that the cut has split might not be recognised.
  const start = message.length > LONGEST_MESSAGE ? message.slice(0, LONGEST_MESSAGE).replace(/\S*$/, HIDDEN) : message;
  const text = start.replace(VALUE_AFTER_PATTERN, HIDDEN).replace(LUA_CHUNK, HIDDEN);
  const head = OWN_WORDS.exec(text)?.[0] ?? '';
  const pieces = text.slice(head.length).split(/\s+/).filter(Boolean);
  const shown = pieces.map((piece) => (values && isSensitive(piece.toLowerCase()) ? HIDDEN : piece));
  return head + shown.filter((piece, index) => piece !== HIDDEN || shown[index - 1] !== HIDDEN).join(' ');
}
