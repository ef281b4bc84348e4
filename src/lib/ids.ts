import { createHash } from 'node:crypto';

// These ids are stored in users' gateways: a change here needs a migration.

const LONGEST_ID = 64;
const HASH_LENGTH = 20;

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, HASH_LENGTH);
}

/**
 * Joins parts with "_", which no Kubernetes name has. Where the result would be too long, outside APISIX's alphabet or
 * ambiguous, a readable start is followed by "__" and a hash; no plain id has "__", so the two forms never meet.
 */
export function joinId(...parts: string[]): string {
  const plain = parts.join('_');
  const ambiguous = plain.includes('__') || parts.slice(0, -1).some((part) => part.includes('_'));
  if (plain.length <= LONGEST_ID && /^[A-Za-z0-9._-]+$/.test(plain) && !ambiguous) return plain;
  const readable = plain.slice(0, LONGEST_ID - HASH_LENGTH - 2).replace(/[^A-Za-z0-9._-]/g, '-');
  return `${readable}__${digestOf(JSON.stringify(parts))}`;
}

/** An installation's name as ids carry it: short enough to survive the shortening of any id. */
export function installationPart(installation: string): string {
  if (/^[A-Za-z0-9-]{1,24}$/.test(installation)) return installation;
  return `${installation.slice(0, 11).replace(/[^A-Za-z0-9-]/g, '-')}.${digestOf(installation).slice(0, 12)}`;
}

/** The first parts of the id of a type that some APISIX versions store without labels, where the id proves ownership. */
export function markedParts(installation: string): [string, string] {
  return ['apisix-operator', installationPart(installation)];
}
