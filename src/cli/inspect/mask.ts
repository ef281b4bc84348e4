import type { FieldPath } from '../../api/problem.ts';
import type { ApisixObject, Body } from '../../apisix/objects.ts';
import { isObject } from '../../lib/json.ts';
import { CREDENTIAL_PLUGINS } from '../../model/plugins.ts';
import { isGuard } from '../../sync/ownership.ts';

export const HIDDEN = '[hidden]';

const SECRET_NAME =
  /(pass(word|wd|phrase)|(^|[_-])(pass|pwd|auth)|secrets?|token|(api|access|private|secret|auth|license|signing|subscription)[_-]?key|authorization|credentials?|auth_header|secret_fallbacks|service_account_json|^x-.*key|^(set-)?cookie)$/i;
// A private key, a URL with a password, or a header's value written as text.
const SECRET_TEXT =
  /PRIVATE KEY-----|\w:\/\/[^\s/:@]*:[^\s/@]+@|^(Bearer|Basic) \S|[?&][\w-]{0,40}(key|token|secret|password)=[^$&]/i;
const KEY_MATERIAL = /^(certs?|keys?|ca|client_cert|client_key)$/;

/** Whether a field, header or variable of this name holds a secret. */
export const isSecretName = (name: string): boolean => SECRET_NAME.test(name.replace(/^(http|arg|cookie)_/, ''));

function isSecretPlace({ type, id }: ApisixObject, path: FieldPath): boolean {
  const names = path.filter((step) => typeof step === 'string');
  const last = names.at(-1) ?? '';
  if (names[0] === 'labels') return false;
  if (type === 'ssls' || names.includes('tls')) return KEY_MATERIAL.test(last);
  const [plugin = '', ...inside] =
    type === 'plugin_metadata' ? [id, ...names] : names[0] === 'plugins' ? names.slice(1) : [];
  if ((type === 'consumers' || type === 'credentials') && CREDENTIAL_PLUGINS.has(plugin))
    return last !== 'username' && last !== 'algorithm';
  // On a route these only say where the credential is found, as in `cookie: jwt`.
  if (CREDENTIAL_PLUGINS.has(plugin)) return last !== 'cookie' && isSecretName(last);
  // A limit's key is the name of what it counts by.
  if (last === 'key') return plugin !== '' && !plugin.includes('limit') && !inside.includes('upstream');
  return isSecretName(last) || (inside.includes('auth') && inside.length > 1);
}

/** Hides inline credentials, keys, and whatever came, or may have come, from a Secret. */
export class Mask {
  /** Whether anything has been hidden. */
  used = false;
  /** Text that is no secret wherever it stands. */
  readonly harmless = new Set<unknown>(['']);

  /** `written` is all text that the manifests ask for. What only a gateway has may be an old value of a Secret. */
  constructor(
    private readonly secretValues: ReadonlySet<string> = new Set(),
    private readonly written: ReadonlySet<string> = new Set(),
    private readonly hidden = HIDDEN,
  ) {}

  body(object: ApisixObject): Body {
    return this.part(object, [], object.body) as Body;
  }

  /** `value` is what the object's body has at `path`. */
  part(object: ApisixObject, path: FieldPath, value: unknown): unknown {
    if (Array.isArray(value)) {
      // A condition is [variable, operator, value].
      const compared = path.includes('vars') && typeof value[0] === 'string' && isSecretName(value[0]);
      const inner = (index: number): FieldPath => [...path, compared && index === value.length - 1 ? '' : index];
      return value.map((item, index) => this.part(object, inner(index), item));
    }
    if (isObject(value)) {
      const entries = Object.entries(value).map(([key, item]) => [key, this.part(object, [...path, key], item)]);
      return Object.fromEntries(entries);
    }
    if (!this.hides(object, path, value)) return value;
    this.used = true;
    return this.hidden;
  }

  private hides(object: ApisixObject, path: FieldPath, value: unknown): boolean {
    if ((typeof value !== 'string' && typeof value !== 'number') || this.harmless.has(value)) return false;
    if (path.includes('') || isSecretPlace(object, path)) return true;
    if (typeof value !== 'string' || path[0] === 'labels') return false;
    if (SECRET_TEXT.test(value) || isSecretName(/^([\w-]+) *: *\S/.exec(value)?.[1] ?? '')) return true;
    const takesSecrets = path[0] === 'plugins' || object.type === 'plugin_metadata';
    if (!takesSecrets || path.at(-1) === 'upstream_id' || isGuard(object.body)) return false;
    return this.secretValues.has(value) || !this.written.has(value);
  }
}
