import type { ValueMatch } from '../../../api/gateway-api/http-route.ts';
import type { Condition, Match } from '../../../model/match.ts';
import type { Scope } from '../../shared/scope.ts';
import { readRegex, stemOf, wholeText } from './regex.ts';

/** One entry of a rule's `matches`. What cannot be read is left out, so a faulty one is wider than was meant. */
export interface RuleMatch {
  match: Match;
  /** Its precedence among the matches that APISIX does not order by host and path. */
  merits: number[];
}

/** Of several with one name, the first counts. */
export function valueConditions(scope: Scope, subject: 'Header' | 'Query', matches: ValueMatch[]): Condition[] {
  const seen = new Set<string>();
  return matches.flatMap(({ type, name: given, value }, index): Condition | [] => {
    const name = subject === 'Header' ? given.toLowerCase() : given;
    if (seen.has(name)) return [];
    seen.add(name);
    if (subject === 'Header' && !/^[\w-]+$/.test(name))
      return (
        scope.at(index, 'name').fail('UnsupportedValue', 'never arrives; use only letters, digits, "-" and "_"') ?? []
      );
    const exactName = (subject === 'Header' && /[-_]/.test(name)) || undefined;
    if (type === 'Exact') return { subject, name, exactName, test: 'Equal', value };
    const pattern = readRegex(scope.at(index, 'value'), value);
    return pattern ? { subject, name, exactName, test: 'RegexMatch', value: wholeText(pattern) } : [];
  });
}

/** Paths that fit a checked pattern. It is tried where its plain start puts it, so it beats a shorter prefix. */
export function pathsLike(given: string, pattern: string | undefined): Match {
  const stem = stemOf(given);
  return {
    path: { type: 'start', value: stem.startsWith('/') ? stem : '/' },
    conditions: pattern ? [{ subject: 'Path', test: 'RegexMatch', value: wholeText(pattern) }] : [],
  };
}
