import * as z from 'zod';
import {
  addressOrRange,
  host,
  ingressClassName,
  isPattern,
  listOf,
  objectName,
  optionalText,
  PATTERN_CURE,
  port,
  timeout,
  weight,
} from './fields.ts';
import { LIMITS } from './limits.ts';
import { pluginEntries } from './plugin.ts';

export const METHODS = [
  'GET',
  'HEAD',
  'POST',
  'PUT',
  'PATCH',
  'DELETE',
  'OPTIONS',
  'CONNECT',
  'TRACE',
  'PURGE',
] as const;

const OPERATORS = [
  'Equal',
  'NotEqual',
  'GreaterThan',
  'GreaterThanEqual',
  'LessThan',
  'LessThanEqual',
  'RegexMatch',
  'RegexNotMatch',
  'RegexMatchCaseInsensitive',
  'RegexNotMatchCaseInsensitive',
  'In',
  'NotIn',
] as const;

const expression = z
  .strictObject({
    subject: z
      .strictObject({
        scope: z.enum(['Header', 'Query', 'Cookie', 'Path', 'Variable', 'Body']).describe('The part of the request.'),
        name: z.string().max(256).optional().describe('Which header, parameter, cookie, variable or body field.'),
      })
      .describe('What is compared.'),
    op: z.enum(OPERATORS).describe('The comparison.'),
    value: z.string().optional().describe('The value or pattern, for every op but In and NotIn.'),
    set: listOf(z.string(), LIMITS.listEntries).optional().describe('The values for In and NotIn.'),
  })
  .superRefine(({ subject, op, value, set }, context) => {
    const refuse = (message: string, ...path: string[]): void => context.addIssue({ code: 'custom', path, message });
    if (subject.scope !== 'Path' && !subject.name) refuse(`is required for scope ${subject.scope}`, 'subject', 'name');
    if (op === 'In' || op === 'NotIn') {
      if (!set) refuse(`is required for op ${op}; list the values`, 'set');
    } else if (value === undefined) refuse(`is required for op ${op}`, 'value');
    else if (op.startsWith('Regex') && !isPattern(value)) refuse(PATTERN_CURE, 'value');
    else if (/^(Greater|Less)/.test(op) && (value.trim() === '' || Number.isNaN(Number(value)))) {
      refuse(`must be a number for op ${op}`, 'value');
    }
  });
export type Expression = z.infer<typeof expression>;

export const routePath = z.string().max(4096).regex(/^[/*]/, 'must start with "/"');

export const httpMatch = z.strictObject({
  paths: listOf(routePath, LIMITS.pathsPerRule, 1).describe('Exact paths, or prefixes that end in *.'),
  hosts: listOf(host, LIMITS.hosts).optional().describe('Hosts; *.example.com matches any depth. Default: all.'),
  methods: listOf(z.enum(METHODS), 100).optional().describe('HTTP methods. Default: all.'),
  remoteAddrs: listOf(addressOrRange, LIMITS.listEntries)
    .optional()
    .describe('Client addresses or ranges. Default: all.'),
  exprs: listOf(expression, LIMITS.conditionsPerRule).optional().describe('Conditions, all of which must hold.'),
  filter_func: optionalText(z.string().regex(/^\s*function/, 'must be Lua that starts with "function"')).describe(
    'A Lua function(vars) that must return true.',
  ),
});
export type HttpMatch = z.infer<typeof httpMatch>;

const backend = z.strictObject({
  serviceName: objectName.describe('Name of the Service.'),
  servicePort: z
    .union([port, z.string().regex(/^[a-z0-9-]{1,63}$/)], 'must be a port number from 1 to 65535, or a port name')
    .describe('Number or name of a port of the Service.'),
  namespace: objectName.optional().describe('Namespace of the Service, which needs a ReferenceGrant there.'),
  resolveGranularity: optionalText(z.enum(['endpoint', 'service'])).describe(
    'Send to Pod addresses (endpoint, the default) or to the cluster IP (service).',
  ),
  subset: z.string().max(253).optional().describe("A subset of the ApisixUpstream that has the Service's name."),
});
export type Backend = z.infer<typeof backend>;

const share = weight.describe('Share of the traffic; 0 gets none. Default 100.');

const authentication = z.strictObject({
  enable: z.boolean().describe('Whether requests must authenticate.'),
  type: optionalText(z.enum(['basicAuth', 'keyAuth', 'jwtAuth', 'hmacAuth', 'ldapAuth', 'wolfRBAC'])).describe(
    'The method. Default basicAuth.',
  ),
  keyAuth: z
    .strictObject({ header: z.string().optional().describe('Header that holds the key.') })
    .optional()
    .describe('Settings for type keyAuth.'),
  jwtAuth: z
    .strictObject({
      header: z.string().optional().describe('Header that holds the token.'),
      query: z.string().optional().describe('Query parameter that holds the token.'),
      cookie: z.string().optional().describe('Cookie that holds the token.'),
    })
    .optional()
    .describe('Settings for type jwtAuth.'),
  ldapAuth: z
    .strictObject({
      base_dn: z.string().optional().describe('Base DN of the users.'),
      ldap_uri: z.string().optional().describe('Address of the LDAP server.'),
      use_tls: z.boolean().optional().describe('Whether to connect with TLS.'),
      uid: z.string().optional().describe('Attribute that holds the user name.'),
    })
    .optional()
    .describe('Settings for type ldapAuth.'),
});
export type Authentication = z.infer<typeof authentication>;

const ruleName = z.string().min(1).max(253).describe('Name of the rule, unique in its list.');

export const httpRule = z.strictObject({
  name: ruleName,
  priority: z.int32().optional().describe('Among rules with the same host and path, the highest wins. Default 0.'),
  timeout: timeout.optional().describe("Timeouts towards the backend; they override the ApisixUpstream's."),
  match: httpMatch.describe('Which requests the rule takes.'),
  backends: listOf(backend.extend({ weight: share }), LIMITS.backendsPerRule)
    .optional()
    .describe('Services that answer.'),
  upstreams: listOf(
    z.strictObject({ name: objectName.describe('Name of the ApisixUpstream.'), weight: share }),
    LIMITS.backendsPerRule,
  )
    .optional()
    .describe('ApisixUpstreams with externalNodes or discovery that answer.'),
  websocket: z.boolean().optional().describe("Allow WebSocket. Default: on if a port's appProtocol asks for it."),
  plugin_config_name: optionalText(objectName).describe('An ApisixPluginConfig whose plugins the rule also runs.'),
  plugin_config_namespace: optionalText(objectName).describe("Its namespace. Default: this resource's."),
  plugins: pluginEntries.optional().describe('Plugins of this rule.'),
  authentication: authentication.optional().describe('Requires requests to come from a consumer.'),
});
export type HttpRule = z.infer<typeof httpRule>;

export const streamMatch = z.strictObject({
  ingressPort: z.int().min(0).max(65535).describe("A port that the gateway's stream proxy listens on; 0 is any."),
  host: optionalText(host).describe('The TLS server name (SNI).'),
});

export const streamRule = z.strictObject({
  name: ruleName,
  protocol: z.enum(['TCP', 'UDP']).describe('The transport.'),
  match: streamMatch.describe('Which connections the rule takes.'),
  backend: backend
    .extend({ weight: weight.describe('Has no effect on a sole backend.') })
    .describe('The Service that answers.'),
  plugins: pluginEntries.optional().describe('Stream plugins of this rule.'),
});

export const routeSpec = z.strictObject({
  ingressClassName,
  http: z.array(httpRule).optional().describe('HTTP rules; each becomes one APISIX route.'),
  stream: z.array(streamRule).optional().describe('TCP and UDP rules; each becomes one APISIX stream route.'),
});
