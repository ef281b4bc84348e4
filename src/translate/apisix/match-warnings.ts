import type { Expression, HttpMatch } from '../../api/route.ts';
import { warnOfHiddenClients } from '../shared/address-lists.ts';
import { MEANT_AS_REGEX, pathWarning } from '../shared/path-warnings.ts';
import type { Scope } from '../shared/scope.ts';

const WITH_PATTERN = 'exprs with scope Path and op RegexMatch';

// APISIX takes all of these, and then does not match the requests that the author has in mind.
const ODD_PATHS: [(path: string) => boolean, string][] = [
  [
    (path) => path.includes('/*') && /[+()$^[|]/.test(path),
    'APISIX reads + ( ) $ ^ [ | as a pattern in a path with "/*"; use exprs with scope Path',
  ],
  [
    (path) => MEANT_AS_REGEX.test(path),
    `is not read as a regular expression; end a prefix in "/*", or use ${WITH_PATTERN}`,
  ],
  [(path) => path.includes('?'), 'a path is matched without the query; use exprs with scope Query'],
  [(path) => /%[0-9a-f]{2}/i.test(path), 'a path is matched after decoding; write the character itself'],
];

function warnOfBody(scope: Scope, { subject, op, value, set = [] }: Expression): void {
  if (/[[*]|\.\./.test(subject.name ?? '')) {
    scope.at('subject', 'name').warn('gives a list, which no op can compare; name one field, as in a.b');
  } else if (/^(Not)?(Equal|In)$/.test(op) && [value, ...set].some((one) => /^-?[1-9]\d{14,}$/.test(one ?? ''))) {
    scope.warn('matches a number of over 14 digits only if the body has it as text; send it in quotes');
  }
}

export function warnOfMatch(scope: Scope, { paths, exprs = [], remoteAddrs }: HttpMatch): void {
  for (const [index, path] of paths.entries()) {
    const warning = ODD_PATHS.find(([isOdd]) => isOdd(path))?.[1] ?? pathWarning(path, WITH_PATTERN);
    if (warning) scope.at('paths', index).warn(warning);
  }
  if (remoteAddrs?.length) warnOfHiddenClients(scope.at('remoteAddrs'));
  for (const [index, expression] of exprs.entries()) {
    const { subject, op, value, set } = expression;
    const [field, given] = op === 'In' || op === 'NotIn' ? ['value', value] : ['set', set?.length];
    if (given) scope.at('exprs', index, field).warn(`is not used with op ${op}; remove it`);
    if (subject.scope === 'Body') warnOfBody(scope.at('exprs', index), expression);
    if (subject.scope === 'Variable' && subject.name === 'remote_addr') warnOfHiddenClients(scope.at('exprs', index));
  }
}
