import type { RouteRule } from '../../../api/gateway-api/http-route.ts';
import { digestOf } from '../../../lib/ids.ts';
import type { Condition } from '../../../model/match.ts';
import { type Session, sessionKey } from '../../../model/route.ts';
import type { Scope } from '../../shared/scope.ts';
import type { RuleMatch } from './conditions.ts';
import { secondsOf } from './handling.ts';

export type RuleSession = Omit<Session, 'upstreams'>;

/** So that two rules with one session name do not overwrite each other's cookie. */
function cookiePath([only, ...others]: RuleMatch[]): string {
  const path = others.length === 0 ? only?.match.path : undefined;
  const isPlain = (path?.type === 'prefix' || path?.type === 'exact') && /^[\w/.~-]+$/.test(path.value);
  return isPlain ? path.value : '/';
}

/** `part` tells the rule from the others of its route. */
export function readSession(
  scope: Scope,
  { sessionPersistence }: RouteRule,
  matches: RuleMatch[],
  part: string,
): RuleSession | undefined {
  if (!sessionPersistence) return undefined;
  const { kind, metadata } = scope;
  const { type, sessionName, absoluteTimeout, cookieConfig } = sessionPersistence;
  const name =
    sessionName ?? `session-${digestOf([kind, metadata.namespace, metadata.name, part].join('/')).slice(0, 10)}`;
  const lifetime = secondsOf(absoluteTimeout) || undefined;
  if (type === 'Cookie')
    return {
      carrier: 'cookie',
      name,
      lifetime,
      path: cookiePath(matches),
      permanent: cookieConfig?.lifetimeType === 'Permanent' || undefined,
    };
  if (/^[a-z0-9-]+$/i.test(name)) return { carrier: 'header', name, lifetime };
  return scope
    .at('sessionPersistence', 'sessionName')
    .fail('UnsupportedValue', 'must have only letters, digits and "-" for a header');
}

/** Holds for a request whose session is with one of these upstreams. */
export function hasSession({ carrier, name, upstreams }: Session): Condition {
  const value = `^(?:${upstreams.map(sessionKey).join('|')})\\.`;
  return { subject: carrier === 'cookie' ? 'Cookie' : 'Header', name, test: 'RegexMatch', value };
}
