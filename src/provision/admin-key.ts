import { randomBytes } from 'node:crypto';
import type { KubeObject } from '../kube/types.ts';
import { asObject, asText } from '../lib/json.ts';
import type { Blueprint } from './blueprint.ts';
import { metadataOf, type OwnedObject } from './metadata.ts';

export const KEY_FIELD = 'key';

export function newAdminKey(): string {
  return `k${randomBytes(24).toString('hex')}`;
}

/** Another key of this shape is a rotation. Anything else is drift. */
export function adminKeyIn(secret: KubeObject): string | undefined {
  const key = Buffer.from(asText(asObject(secret.data)[KEY_FIELD]), 'base64').toString();
  return /^[A-Za-z0-9]{32,256}$/.test(key) ? key : undefined;
}

export function secretOf(blueprint: Blueprint, adminKey: string): OwnedObject {
  const data = { [KEY_FIELD]: Buffer.from(adminKey).toString('base64') };
  return { kind: 'Secret', metadata: metadataOf(blueprint), type: 'Opaque', data };
}
