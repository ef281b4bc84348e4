import * as z from 'zod';
import { ingressClassName, listOf, objectName, optionalText } from './fields.ts';
import { LIMITS } from './limits.ts';
import { consumerAi } from './model.ts';
import { pluginEntries } from './plugin.ts';

const required = z.string().min(1);
const text = z.string().optional();
const flag = z.boolean().optional();
const whole = z.int().optional();
const BEFORE_3_11 = 'Read only by APISIX before 3.11.';

/** The fields of each method, spelled the same inline and as the keys of a Secret. */
export const CREDENTIAL_VALUES = {
  keyAuth: z.strictObject({ key: required.describe('The API key.') }),
  basicAuth: z.strictObject({
    username: required.describe('The user name.'),
    password: required.describe('The password.'),
  }),
  jwtAuth: z.strictObject({
    key: required.describe("The token's key claim."),
    secret: text.describe('The signing secret, for HS256, HS384 and HS512.'),
    public_key: text.describe('The PEM public key, for other algorithms.'),
    private_key: text.describe(`The PEM private key. ${BEFORE_3_11}`),
    algorithm: text.describe('The signing algorithm. Default HS256.'),
    exp: whole.describe('Lifetime of a token in seconds. Default 86400.'),
    base64_secret: flag.describe('Whether secret is base64.'),
    lifetime_grace_period: whole.describe('Seconds of clock skew allowed.'),
  }),
  wolfRBAC: z.strictObject({
    server: text.describe('URL of the wolf server.'),
    appid: text.describe('The application id.'),
    header_prefix: text.describe('Prefix of the headers added to requests.'),
  }),
  hmacAuth: z.strictObject({
    key_id: text.describe('Identifies the key.'),
    access_key: text.describe('Another spelling of key_id.'),
    secret_key: required.describe('The signing secret.'),
    algorithm: text.describe(`The signing algorithm. ${BEFORE_3_11}`),
    clock_skew: whole.describe(`Seconds of clock skew allowed. ${BEFORE_3_11}`),
    signed_headers: listOf(z.string(), 100).optional().describe(`Headers that may be signed. ${BEFORE_3_11}`),
    keep_headers: flag.describe(`Pass the signature headers on. ${BEFORE_3_11}`),
    encode_uri_params: flag.describe(`Sign encoded query parameters. ${BEFORE_3_11}`),
    validate_request_body: flag.describe(`Check the body's digest. ${BEFORE_3_11}`),
    max_req_body: whole.describe(`Largest body checked, in bytes. ${BEFORE_3_11}`),
  }),
  ldapAuth: z.strictObject({ user_dn: required.describe("The user's DN.") }),
};
export type AuthMethod = keyof typeof CREDENTIAL_VALUES;
export const AUTH_METHODS = Object.keys(CREDENTIAL_VALUES) as AuthMethod[];

const secretRef = z
  .strictObject({ name: z.string().optional().describe('Name of the Secret.') })
  .optional()
  .describe('A Secret in this namespace, with keys named like the fields of value.');

type Source<T extends z.ZodType> = z.ZodOptional<z.ZodObject<{ value: z.ZodOptional<T>; secretRef: typeof secretRef }>>;

function source<T extends z.ZodType>(value: T, plugin: string): Source<T> {
  return z
    .strictObject({ value: value.optional().describe('The credential itself.'), secretRef })
    .optional()
    .describe(`A credential for the ${plugin} plugin.`);
}

export const authParameter = z.strictObject({
  keyAuth: source(CREDENTIAL_VALUES.keyAuth, 'key-auth'),
  basicAuth: source(CREDENTIAL_VALUES.basicAuth, 'basic-auth'),
  jwtAuth: source(CREDENTIAL_VALUES.jwtAuth, 'jwt-auth'),
  wolfRBAC: source(CREDENTIAL_VALUES.wolfRBAC, 'wolf-rbac'),
  hmacAuth: source(CREDENTIAL_VALUES.hmacAuth, 'hmac-auth'),
  ldapAuth: source(CREDENTIAL_VALUES.ldapAuth, 'ldap-auth'),
});
export type AuthParameter = z.infer<typeof authParameter>;

export const credential = authParameter.extend({
  name: z
    .string()
    .regex(/^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/, 'must be up to 64 letters, digits, ".", "_" and "-"')
    .describe('Name of the credential; backends see it in X-Credential-Identifier.'),
});

export const consumerSpec = z.strictObject({
  ingressClassName,
  authParameter: authParameter.optional().describe('The credential. Leave it out for an anonymous consumer.'),
  credentials: listOf(credential, LIMITS.credentials)
    .optional()
    .describe('Named credentials of one method each, all valid at once. Needs APISIX 3.11.'),
  customId: optionalText(z.string().regex(/^\S{1,256}$/, 'must be up to 256 characters, with no white space')).describe(
    'Backends see it in X-Consumer-Custom-Id.',
  ),
  group: optionalText(objectName).describe('The ApisixConsumerGroup, in this namespace, to join.'),
  plugins: pluginEntries.optional().describe("Plugins for this consumer's requests."),
  ai: consumerAi.optional().describe('What this consumer may do in the AI gateway.'),
});
