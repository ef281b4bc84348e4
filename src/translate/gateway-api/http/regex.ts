import type { Scope } from '../../shared/scope.ts';

// APISIX stores a pattern that PCRE cannot compile, and never matches it: a rule's requests would go to a broader one.
// So only what is sure to compile is let through, which is RE2's syntax but for Unicode, with lookahead.

const TOKEN =
  /\\x[0-9a-f]{2}|\\.|\[\^?\]?(?:\[:[a-z]+:\]|\\.|[^\]\\])*\]|\(\?(?:P?<\w+>|[ims]*[:)]|[=!])?|\{\d+(?:,\d*)?\}|./gis;
const IN_CLASS = /\[:[a-z]+:\]|\\x[0-9a-f]{2}|\\.|./gis;
const ESCAPED_CHARACTER = /^\\([nrtf]|x..|[ -/:-@[-`{-~])$/;
const SET =
  /^(\\[dDwWsS]|\[:(alnum|alpha|ascii|blank|cntrl|digit|graph|lower|print|punct|space|upper|word|xdigit):\])$/;
const QUANTIFIER = /^([*+?]|\{\d.*)$/;
// PCRE copies a group for each repeat, into 64 KB, and a class takes 33 bytes.
const MOST_TOKENS = 1500;
const MOST_REPEATS = 1000;
const MOST_GROUPS = 100;

function characterClass(token: string): string | undefined {
  const start = token.startsWith('[^') ? '[^' : '[';
  const parts = token.slice(start.length, -1).match(IN_CLASS) ?? [];
  const isKnown = (part: string): boolean => /^[ -~]$/.test(part) || SET.test(part) || ESCAPED_CHARACTER.test(part);
  if (parts.length === 0 || !parts.every(isKnown)) return undefined;
  const isLoneDash = (at: number): boolean =>
    parts[at] === '-' && [parts[at - 1], parts[at + 1]].some((one) => SET.test(one ?? ''));
  // PCRE would read these as a range of sets, or as the start of a POSIX name.
  const isMisread = (part: string, at: number): boolean =>
    isLoneDash(at) || /^[[\]]$/.test(part) || (at === 0 && /^[.:=]$/.test(part));
  return `${start}${parts.map((part, at) => (isMisread(part, at) ? `\\${part}` : part)).join('')}]`;
}

function forPcre(token: string): string | undefined {
  if (token === '{') return '\\{';
  if (token.startsWith('[')) return characterClass(token);
  if (token.startsWith('\\'))
    return ESCAPED_CHARACTER.test(token) || SET.test(token) || /^\\[bBAz]$/.test(token) ? token : undefined;
  if (token.startsWith('(?'))
    return token.endsWith('>') ? '(?:' : /^\(\?([ims]*:|[ims]+\)|[=!])$/.test(token) ? token : undefined;
  return token === '\0' ? undefined : token;
}

/** JavaScript judges the structure, with stand-ins for what it does not know. */
function isWellFormed(tokens: string[]): boolean {
  const standIn = (token: string): string =>
    token
      .replace(/^(\(\?\w+\)|\\[Az])$/, '^')
      .replace(/^\(\?\w+:$/, '(?:')
      .replace(/(?<!^)\[:[a-z]+:\]/g, '\\w');
  try {
    return Boolean(new RegExp(tokens.map(standIn).join('')));
  } catch {
    return false;
  }
}

/** Whether it is too large for PCRE, and whether it has alternatives outside all groups. */
function survey(tokens: string[]): { tooLarge: boolean; branches: boolean } {
  const open: number[] = [];
  let [size, lastGroup, branches, tooLarge] = [0, 0, false, false];
  for (const [at, token] of tokens.entries()) {
    size++;
    if (token.startsWith('(') && !token.endsWith(')')) tooLarge ||= open.push(size) > MOST_GROUPS;
    else if (token === ')') lastGroup = size - (open.pop() ?? 0) + 1;
    else if (token === '|') branches ||= open.length === 0;
    else if (/^\{\d/.test(token)) {
      const repeats = Math.max(...(token.match(/\d+/g) ?? []).map(Number));
      tooLarge ||= repeats > MOST_REPEATS;
      if (tokens[at - 1] === ')') size += lastGroup * repeats;
    }
  }
  return { tooLarge: tooLarge || size > MOST_TOKENS, branches };
}

/** The plain text at the start of a pattern, valid or not. */
export function stemOf(pattern: string): string {
  const tokens = pattern.replace(/^\^/, '').match(TOKEN) ?? [];
  if (survey(tokens).branches) return '';
  const end = tokens.findIndex(
    (token, at) => !/^([\w/-]|\\[./-])$/.test(token) || QUANTIFIER.test(tokens[at + 1] ?? ''),
  );
  return tokens
    .slice(0, end < 0 ? undefined : end)
    .join('')
    .replaceAll('\\', '');
}

/** The pattern for PCRE, in a group of its own. */
export function readRegex(scope: Scope, pattern: string): string | undefined {
  const given = pattern.match(TOKEN) ?? [];
  const unknown = given.find((token) => forPcre(token) === undefined);
  if (unknown)
    return scope.fail('UnsupportedValue', `has ${JSON.stringify(unknown)}, which is not understood; use RE2's syntax`);
  const tokens = given.map((token) => forPcre(token) as string);
  if (!isWellFormed(tokens))
    return scope.fail('UnsupportedValue', 'is not a regular expression; check its brackets and repeats');
  if (survey(tokens).tooLarge) return scope.fail('UnsupportedValue', 'is too large a regular expression; repeat less');
  return `(?:${tokens.join('')})`;
}

/** A decoded path can hold a line break, which must not be a way past ".*". */
export const wholeText = (pattern: string): string => `(?s)^${pattern}$`;
