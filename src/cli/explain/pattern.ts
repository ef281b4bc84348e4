import { createContext, Script } from 'node:vm';
import { toBytes } from './request.ts';
import { Unknown } from './variables.ts';

const PATIENCE_MS = 1000;
const search = new Script('pattern.exec(subject)?.[0]');
const context = createContext({});

const TOKEN = /\\[\s\S]|\[\^?\]?(?:\\[\s\S]|\[:\^?\w+:\]|[^\]\\])*\]|[\s\S]/g;
// What JavaScript would accept, and read otherwise than PCRE does.
const READ_OTHERWISE = /\\(?![dDwWsSbBnrtf]|x[\da-fA-F]{2})[a-zA-Z\d]|\[\^?\]|\[:|\{,/;
const EQUIVALENTS: Record<string, string> = {
  '.': '[^\\n]',
  $: '(?=\\n?$)',
  '\\A': '^',
  '\\z': '$',
  '\\Z': '(?=\\n?$)',
};

/** The first match of a PCRE pattern, or undefined for none. It tells only where JavaScript surely agrees. */
export function firstMatch(source: string, subject: string, ignoreCase = false): string | undefined | Unknown {
  const unknown = new Unknown(`the pattern ${source} needs PCRE itself`);
  const [flags = ''] = /^\(\?[is]+\)/.exec(source) ?? [];
  const plain = toBytes(source).slice(flags.length);
  const folds = ignoreCase || flags.includes('i');
  const equivalents: typeof EQUIVALENTS = flags.includes('s') ? { ...EQUIVALENTS, '.': '.' } : EQUIVALENTS;
  const translated = plain.replace(TOKEN, (token) => equivalents[token] ?? token);
  if (READ_OTHERWISE.test(translated.replaceAll('\\\\', '_'))) return unknown;
  // JavaScript knows the case and the spaces of Latin-1; PCRE, on bytes, those of ASCII.
  if (/[\x80-\xff]/.test(subject) && (/\\s/i.test(plain) || (folds && /[\x80-\xff]|\\x/.test(plain)))) return unknown;
  try {
    Object.assign(context, { pattern: new RegExp(translated, folds ? 'is' : 's'), subject });
    return search.runInContext(context, { timeout: PATIENCE_MS });
  } catch {
    return unknown;
  }
}
