// The annotations with which other ingress controllers control access. We act on none of them, but must not serve
// openly what they were meant to close.

export type Job =
  | 'authentication'
  | 'allowlist'
  | 'blocklist'
  | 'methods'
  | 'csrf'
  | 'refusal'
  | 'firewall'
  | 'clientCertificates'
  | 'passthrough'
  | 'backendVerification';

/** The jobs that a value asks for. `beside` gives another annotation of the same controller. */
type Reader = (value: string, beside: (name: string) => string | undefined) => Job[];

const CONTROLLERS = new Set(
  `nginx.ingress.kubernetes.io ingress.kubernetes.io nginx.org nginx.com appprotect.f5.com traefik.ingress.kubernetes.io
  haproxy.org haproxy.com haproxy-ingress.github.io haproxy.router.openshift.io konghq.com alb.ingress.kubernetes.io
  appgw.ingress.kubernetes.io higress.io mse.ingress.kubernetes.io ingress.pomerium.io zalando.org
  apisix.apache.org`.split(/\s+/),
);

export const isOff = (value: string | undefined): boolean =>
  value !== undefined && /^(|false|off|none|disabled)$/i.test(value.trim());

export const admitsEveryone = (ranges: string): boolean => ranges.split(/[\s,]+/).includes('0.0.0.0/0');

const asks =
  (job: Job, holds: (...given: Parameters<Reader>) => boolean = () => true): Reader =>
  (value, beside) =>
    holds(value, beside) ? [job] : [];

/** It belongs to another annotation, which speaks for both if it is there. */
const partOf = (main: string, job: Job): Reader => asks(job, (_, beside) => beside(main) === undefined);

const byPatterns =
  (patterns: [RegExp, Job][]) =>
  (text: string): Job[] =>
    patterns.filter(([pattern]) => pattern.test(text)).map(([, job]) => job);

/** A list of objects of that controller, of which only the names can be seen. */
const byNames = byPatterns([
  [/auth|oidc|openid|jwt|ldap|(?<![a-z])(sso|acl)(?![a-z])/i, 'authentication'],
  [/(allow|white)-?list/i, 'allowlist'],
  [/(deny|block|black)-?list|ip-?restrict/i, 'blocklist'],
]);

const byDirective = byPatterns([
  [/^(auth_(request|basic|jwt) (?!off$)|access_by_lua)/, 'authentication'],
  [/^ssl_verify_client on$/, 'clientCertificates'],
  [/^(deny |limit_except |internal$|return (40[1345]|410|444|451)\b)/, 'refusal'],
]);

function snippet(text: string): Job[] {
  const code = text.replace(/"[^"]*"|'[^']*'|(?<!\S)#.*/g, (found) => (found[0] === '#' ? '' : '""'));
  const directives = code.split(/[;{}]/).map((one) => one.trim().replace(/\s+/g, ' '));
  const jobs = [...new Set(directives.flatMap(byDirective))];
  // With no block, allow and deny are a plain address list.
  if (code.includes('{') || !directives.some((one) => one.startsWith('deny '))) return jobs;
  return jobs.map((job) => (job !== 'refusal' ? job : directives.includes('deny all') ? 'allowlist' : 'blocklist'));
}

const NAMES: [string, Reader][] = [
  [
    `auth-url auth-uri auth-type enable-global-auth oauth basic-auth-secret jwt-key policy allowed_users allowed_domains
    allowed_idp_claims allow_any_authenticated_user`,
    asks('authentication'),
  ],
  ['auth-secret', partOf('auth-type', 'authentication')],
  ['auth-signin', partOf('auth-url', 'authentication')],
  [
    'whitelist-source-range allowlist-source-range whitelist allow-list ip_whitelist ip_allowlist inbound-cidrs',
    asks('allowlist', (value) => !admitsEveryone(value)),
  ],
  ['denylist-source-range blocklist-source-range blacklist-source-range blacklist deny-list', asks('blocklist')],
  ['methods', asks('methods')],
  ['auth-tls-secret client-ca', asks('clientCertificates', (_, beside) => !isOff(beside('auth-tls-verify-client')))],
  ['auth-tls-verify-client auth-tls-match-cn', partOf('auth-tls-secret', 'clientCertificates')],
  ['mutual-authentication', asks('clientCertificates', (value) => /"(verify|passthrough)"/.test(value))],
  ['ssl-passthrough', asks('passthrough')],
  ['proxy-ssl-verify', asks('backendVerification')],
  ['waf wafv2-acl-arn waf-acl-id waf-policy-for-path app-protect-enable', asks('firewall')],
  // Until its engine is on, ModSecurity only logs.
  ['enable-modsecurity', () => []],
  [
    'modsecurity-snippet',
    asks(
      'firewall',
      (value, beside) => /^[ \t]*SecRuleEngine\s+"?On/im.test(value) && !isOff(beside('enable-modsecurity')),
    ),
  ],
  ['configuration-snippet server-snippet auth-snippet server-snippets location-snippets', snippet],
  ['router.middlewares plugins policies skipper-filter', byNames],
];
const READERS = new Map(NAMES.flatMap(([names, reader]) => names.split(/\s+/).map((name) => [name, reader] as const)));

function readerOf(key: string): Reader | undefined {
  const [controller = '', name = ''] = key.split('/');
  return CONTROLLERS.has(controller) ? READERS.get(name) : undefined;
}

export const isForeignAccessAnnotation = (key: string): boolean => readerOf(key) !== undefined;

/** Whether it names objects of another controller that may control access, though no name says so. */
export function mayHideAccessControl(key: string, annotations: Record<string, string>): boolean {
  return readerOf(key) === byNames && !isOff(annotations[key]) && foreignJobs(key, annotations).length === 0;
}

/** What one of these annotations asks for. Nothing, if it is of another sort or its value guards nothing. */
export function foreignJobs(key: string, annotations: Record<string, string>): Job[] {
  const value = annotations[key] ?? '';
  if (isOff(value)) return [];
  return readerOf(key)?.(value, (name) => annotations[`${key.split('/')[0]}/${name}`]) ?? [];
}
