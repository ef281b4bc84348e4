import { isAddressOrRange } from '../../api/fields.ts';
import { METHODS } from '../../api/route.ts';
import { didYouMean } from '../../lib/did-you-mean.ts';
import { listOrNothing, unique } from '../../lib/json.ts';
import type { Access } from '../../model/access.ts';
import { warnOfHiddenClients } from '../shared/address-lists.ts';
import type { Annotation, Annotations } from './annotations.ts';

// Annotations that guard access. A fault in any of them fails the Ingress: none is ever dropped.

const AUTH_TYPES = ['basicAuth', 'keyAuth'] as const;

function authentication(annotations: Annotations): Access {
  const type = annotations.text('auth-type');
  if (!type) return {};
  const method = AUTH_TYPES.find((known) => known === type);
  if (method) return { authentication: { method, settings: {} } };
  annotations.at('auth-type').fail('InvalidSpec', `must be basicAuth or keyAuth${didYouMean(type, AUTH_TYPES)}`);
  return { authentication: {} };
}

function externalAuth(annotations: Annotations): Access {
  const uri = annotations.text('auth-uri');
  if (!uri) {
    const rest = ['auth-ssl-verify', 'auth-request-headers', 'auth-upstream-headers', 'auth-client-headers'] as const;
    return annotations.unusedWithout('auth-uri', [...rest]) ?? {};
  }
  if (!/^https?:\/\/\S+$/.test(uri)) annotations.at('auth-uri').fail('InvalidSpec', 'must be an http or https URL');
  return {
    externalAuth: {
      url: uri,
      verify: annotations.flag('auth-ssl-verify', true) !== false,
      requestHeaders: listOrNothing(annotations.list('auth-request-headers')),
      backendHeaders: listOrNothing(annotations.list('auth-upstream-headers')),
      clientHeaders: listOrNothing(annotations.list('auth-client-headers')),
    },
  };
}

function csrf(annotations: Annotations): Access {
  if (annotations.text('enable-csrf') === undefined || annotations.flag('enable-csrf', true) === false) {
    return annotations.unusedWithout('enable-csrf', ['csrf-key']) ?? {};
  }
  const key = annotations.raw('csrf-key');
  if (!key) annotations.at('csrf-key').fail('InvalidSpec', 'is required with enable-csrf; set it to a random secret');
  return { csrf: { key } };
}

function checkedList(
  annotations: Annotations,
  name: Annotation,
  isValid: (item: string) => boolean,
  expected: string,
): string[] | undefined {
  const items = annotations.list(name);
  if (!items) return undefined;
  const wrong = items.length === 0 ? 0 : items.findIndex((item) => !isValid(item));
  if (wrong >= 0) annotations.at(name).fail('InvalidSpec', `entry ${wrong + 1} must be ${expected}`);
  return unique(items);
}

function sourceRanges(annotations: Annotations): Access {
  const expected = 'an IP address or a range such as 10.0.0.0/8';
  const allow = checkedList(annotations, 'allowlist-source-range', isAddressOrRange, expected);
  const deny = checkedList(annotations, 'blocklist-source-range', isAddressOrRange, expected);
  if (allow && deny) {
    annotations.at('blocklist-source-range').fail('InvalidSpec', 'cannot go with allowlist-source-range; remove one');
  }
  if (allow || deny) warnOfHiddenClients(annotations.at(allow ? 'allowlist-source-range' : 'blocklist-source-range'));
  return allow || deny ? { addresses: { allow, deny } } : {};
}

function methods(annotations: Annotations): Access {
  const read = (name: Annotation): string[] | undefined =>
    checkedList(
      annotations,
      name,
      (item) => (METHODS as readonly string[]).includes(item.toUpperCase()),
      `one of ${METHODS.join(', ')}`,
    )?.map((item) => item.toUpperCase());
  const allowed = read('http-allow-methods');
  const blocked = read('http-block-methods');
  if (allowed && blocked)
    annotations.at('http-block-methods').warn('is not used beside http-allow-methods; remove one');
  return allowed || blocked ? { methods: allowed ? { allow: allowed } : { deny: blocked } } : {};
}

export function readAccess(annotations: Annotations): Access {
  return Object.assign(
    {},
    ...[authentication, externalAuth, csrf, sourceRanges, methods].map((read) => read(annotations)),
  );
}
