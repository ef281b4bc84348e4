import type { HttpMatch } from '../../api/route.ts';
import type { Scope } from '../shared/scope.ts';

// APISIX takes all of these, and then does not match the requests that the author has in mind.
const ODD_PATHS: [(path: string) => boolean, string][] = [
  [
    (path) => path.includes('/*') && /[+()$^[|]/.test(path),
    'APISIX reads + ( ) $ ^ [ | as a pattern in a path with "/*"; use exprs with scope Path',
  ],
  [(path) => path.includes('?'), 'a path is matched without the query; use exprs with scope Query'],
  [(path) => /%[0-9a-f]{2}/i.test(path), 'a path is matched after decoding; write the character itself'],
  [(path) => path.includes('//'), 'a path is matched after slashes are merged; write one slash'],
];

export function warnOfMatch(scope: Scope, { paths, exprs = [] }: HttpMatch): void {
  for (const [index, path] of paths.entries()) {
    const [, warning] = ODD_PATHS.find(([isOdd]) => isOdd(path)) ?? [];
    if (warning) scope.at('paths', index).warn(warning);
  }
  for (const [index, { op, value, set }] of exprs.entries()) {
    const [field, given] = op === 'In' || op === 'NotIn' ? ['value', value] : ['set', set?.length];
    if (given) scope.at('exprs', index, field).warn(`is not used with op ${op}; remove it`);
  }
}
