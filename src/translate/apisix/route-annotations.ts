import { admitsEveryone, isOff, type Job } from '../../api/foreign-annotations.ts';
import { ANNOTATION_PREFIX } from '../../api/trim.ts';
import { type Annotation, meantAnnotation } from '../ingress/annotations.ts';
import type { Scope } from '../shared/scope.ts';
import { type Ask, foreignAsks } from '../shared/unread-protection.ts';

const JOB_OF: Partial<Record<Annotation, Job>> = {
  'auth-type': 'authentication',
  'auth-uri': 'authentication',
  'allowlist-source-range': 'allowlist',
  'blocklist-source-range': 'blocklist',
  'http-allow-methods': 'methods',
  'http-block-methods': 'methods',
  'enable-csrf': 'csrf',
};

function ownAsk(key: string, value: string): Ask[] {
  if (!key.startsWith(ANNOTATION_PREFIX) || isOff(value)) return [];
  const name = meantAnnotation(key.slice(ANNOTATION_PREFIX.length));
  if (name === 'plugin-config-name') return [{ key, pluginConfig: value.trim() }];
  const job = name && JOB_OF[name];
  return job && !(job === 'allowlist' && admitsEveryone(value)) ? [{ key, job }] : [];
}

/** No annotation is read on an ApisixRoute, not even those that guard an Ingress. */
export function unreadAsks(scope: Scope): Ask[] {
  const own = Object.entries(scope.metadata.annotations ?? {}).flatMap(([key, value]) => ownAsk(key, value));
  return [...own, ...foreignAsks(scope)];
}
