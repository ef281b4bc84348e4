import { createHash } from 'node:crypto';
import { digestOf, installationPart, joinId, markedParts } from '../lib/ids.ts';

/** What the ids of one data plane depend on. */
export interface Naming {
  installation: string;
  /** As in 1.8: every "-" of a username becomes "_". */
  legacyConsumerNames?: boolean;
}

type Code = 'ar' | 'ing' | 'apc' | 'atls' | 'svc' | 'cip' | 'au' | 'none' | 'gw' | 'hr' | 'gr';

export function labelledId({ installation }: Naming, code: Code, ...parts: string[]): string {
  return joinId(installationPart(installation), code, ...parts);
}

/** For global rules, stream routes and protos, whose ids alone must show that they are ours. */
export function markedId({ installation }: Naming, ...parts: string[]): string {
  return joinId(...markedParts(installation), ...parts);
}

/** Users write these into access lists, so they carry no prefix. APISIX allows no dot in them. */
export function username({ legacyConsumerNames }: Naming, namespace: string, name: string): string {
  return `${namespace}_${name}`.replace(legacyConsumerNames ? /[.-]/g : /\./g, '_').slice(0, 256);
}

/** Of a Consumer's credential. It is the Go controller's id too, so a takeover writes over theirs in place. */
export function credentialId(user: string, name: string): string {
  return `${user}/credentials/${createHash('sha1').update(`${user}.${name}`).digest('hex')}`;
}

/** Never spelled as in 1.8, where `a-b/c` and `a/b-c` are one name: a consumer could end up in a stranger's group. */
export function groupId(namespace: string, name: string): string {
  return joinId(namespace, name);
}

/** What the spellings of one username or group id have in common. */
export function looseName(name: string): string {
  return name.toLowerCase().replace(/[./-]/g, '_');
}

export function routeName(namespace: string, name: string, rule: string): string {
  return `${namespace}_${name}_${rule}`.slice(0, 256).toWellFormed();
}

/** Of the Service and all else that is made for a Gateway: a DNS label that starts with a letter, with room to spare. */
export function provisionedName({ metadata: { name } }: { metadata: { name: string } }): string {
  if (/^[a-z][a-z0-9-]{0,44}$/.test(name)) return `${name}-apisix`;
  // Ending in the hash, it is no other Gateway's plain name.
  return `apisix-${name.slice(0, 34).replaceAll('.', '-')}-${digestOf(name).slice(0, 10)}`;
}
