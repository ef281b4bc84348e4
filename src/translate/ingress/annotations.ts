import { ANNOTATION_PREFIX } from '../../api/trim.ts';
import { didYouMean, nearest } from '../../lib/did-you-mean.ts';
import type { Access } from '../../model/access.ts';
import type { Scope } from '../shared/scope.ts';

/** Annotations that guard access, each with the part of it that they set. */
const GUARDING = new Map<string, keyof Access>([
  ['auth-type', 'authentication'],
  ['auth-uri', 'externalAuth'],
  ['allowlist-source-range', 'addresses'],
  ['blocklist-source-range', 'addresses'],
  ['http-allow-methods', 'methods'],
  ['http-block-methods', 'methods'],
  ['enable-csrf', 'csrf'],
  ['plugin-config-name', 'authentication'],
]);

export const ANNOTATIONS = [
  'allowlist-source-range',
  'auth-client-headers',
  'auth-request-headers',
  'auth-ssl-verify',
  'auth-type',
  'auth-upstream-headers',
  'auth-uri',
  'blocklist-source-range',
  'cors-allow-headers',
  'cors-allow-methods',
  'cors-allow-origin',
  'csrf-key',
  'enable-cors',
  'enable-csrf',
  'enable-response-rewrite',
  'enable-websocket',
  'http-allow-methods',
  'http-block-methods',
  'http-redirect',
  'http-redirect-code',
  'http-to-https',
  'plugin-config-name',
  'response-rewrite-add-header',
  'response-rewrite-body',
  'response-rewrite-body-base64',
  'response-rewrite-remove-header',
  'response-rewrite-set-header',
  'response-rewrite-status-code',
  'rewrite-target',
  'rewrite-target-regex',
  'rewrite-target-regex-template',
  'svc-namespace',
  'upstream-connect-timeout',
  'upstream-read-timeout',
  'upstream-retries',
  'upstream-scheme',
  'upstream-send-timeout',
  'use-regex',
] as const;
export type Annotation = (typeof ANNOTATIONS)[number];

const respell = (name: string): string =>
  name.replace('whitelist', 'allowlist').replace(/^(black|deny)list/, 'blocklist');

/** The annotation that a name is, or is a slip for. */
export const meantAnnotation = (name: string): Annotation | undefined =>
  ANNOTATIONS.find((known) => known === name) ?? (nearest(respell(name), ANNOTATIONS) as Annotation | undefined);

/** Reads the annotations of one Ingress. An empty value counts as not set. */
export class Annotations {
  constructor(private readonly scope: Scope) {}

  at(name: string): Scope {
    return this.scope.at('metadata', 'annotations', ANNOTATION_PREFIX + name);
  }

  raw(name: Annotation): string | undefined {
    return this.scope.metadata.annotations?.[ANNOTATION_PREFIX + name] || undefined;
  }

  text(name: Annotation): string | undefined {
    return this.raw(name)?.trim() || undefined;
  }

  list(name: Annotation): string[] | undefined {
    return this.text(name)
      ?.split(',')
      .map((item) => item.trim())
      .filter(Boolean);
  }

  /** Undefined if it is not set or not readable. Where it guards access, an unreadable one fails the Ingress. */
  flag(name: Annotation, guardsAccess = false): boolean | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (value === 'true' || value === 'false') return value === 'true';
    const message = 'must be "true" or "false"';
    return guardsAccess ? this.at(name).fail('InvalidSpec', message) : this.at(name).report('InvalidSpec', message);
  }

  /** Reports each of these that is set, though what they belong to is not. */
  unusedWithout(needed: Annotation, names: Annotation[]): undefined {
    if (this.text(needed) === 'false') return;
    for (const name of names) if (this.text(name)) this.at(name).warn(`is not used without ${needed}; set that too`);
  }

  /** Reports names that we do not know. Returns the access control that slips for guarding ones seem to ask for. */
  checkNames(): Access {
    const access: Access = {};
    for (const [key, value] of Object.entries(this.scope.metadata.annotations ?? {})) {
      if (!key.startsWith(ANNOTATION_PREFIX)) continue;
      const name = key.slice(ANNOTATION_PREFIX.length);
      if ((ANNOTATIONS as readonly string[]).includes(name)) {
        if (GUARDING.has(name) && !value.trim()) this.at(name).warn('is empty, so it guards nothing; set or remove it');
        continue;
      }
      const message = `is not a known annotation${didYouMean(respell(name), ANNOTATIONS) || '; remove it'}`;
      const part = GUARDING.get(meantAnnotation(name) ?? '');
      if (part) {
        this.at(name).fail('InvalidSpec', message);
        access[part] = {};
      } else this.at(name).warn(message);
    }
    return access;
  }
}
