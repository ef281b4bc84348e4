import * as z from 'zod';
import { listOf, objectName, port } from '../fields.ts';
import { hostname, objectRef } from './common.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'CONNECT', 'OPTIONS', 'TRACE', 'PATCH'] as const;

const token = z
  .string()
  .max(256)
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'must be a name of letters, digits and "-", with no space or ":"');

const headerValue = z
  .string()
  .min(1)
  .max(4096)
  .regex(/^(?:\t|\P{Cc})*$/u, 'must be one line with no control character; remove the line break');

const duration = z.string().regex(/^(\d{1,5}(h|m|s|ms)){1,4}$/, 'must be a duration such as 500ms or 1m30s');
const preciseHostname = hostname.refine((name) => !name.includes('*'), 'must be one host, with no "*"');

export const urlPath = z
  .string()
  .max(1024)
  .regex(
    /^\/(?:[\w/.~!$&'()*+,;=:@-]|%[0-9a-fA-F]{2})*$/,
    'must start with "/", and be escaped as in a URL, with no query',
  );

export const matchType = z.enum(['Exact', 'RegularExpression']).default('Exact');
const valueMatch = z.strictObject({ type: matchType, name: token, value: z.string().min(1).max(4096) });
export const valueMatches = listOf(valueMatch, 16).default([]);

export const pathMatch = z
  .strictObject({
    type: z.enum(['Exact', 'PathPrefix', 'RegularExpression']).default('PathPrefix'),
    value: z.string().max(1024).default('/'),
  })
  .prefault({});

export const httpMatch = z.strictObject({
  path: pathMatch,
  headers: valueMatches,
  queryParams: valueMatches,
  method: z.enum(METHODS).optional(),
});

const backendObjectRef = objectRef.extend({ port: port.optional() });
const headers = listOf(z.strictObject({ name: token, value: headerValue }), 16).default([]);
const headerFilter = z.strictObject({ set: headers, add: headers, remove: listOf(token, 16).default([]) });

// An empty replacement stands for the root.
const replacement = z.preprocess((value) => (value === '' ? '/' : value), urlPath);
const pathModifier = z.discriminatedUnion(
  'type',
  [
    z.strictObject({ type: z.literal('ReplaceFullPath'), replaceFullPath: replacement }),
    z.strictObject({ type: z.literal('ReplacePrefixMatch'), replacePrefixMatch: replacement }),
  ],
  'must be ReplaceFullPath or ReplacePrefixMatch',
);

const requestRedirect = z.strictObject({
  scheme: z.enum(['http', 'https']).optional(),
  hostname: preciseHostname.optional(),
  path: pathModifier.optional(),
  port: port.optional(),
  statusCode: z.literal([301, 302, 303, 307, 308]).default(302),
});

const requestMirror = z
  .strictObject({
    backendRef: backendObjectRef,
    percent: z.int().min(0).max(100).optional(),
    fraction: z
      .strictObject({ numerator: z.int().min(0), denominator: z.int().min(1).default(100) })
      .refine(({ numerator, denominator }) => numerator <= denominator, 'must be at most 1; lower the numerator')
      .optional(),
  })
  .refine(({ percent, fraction }) => percent === undefined || !fraction, 'has percent and fraction; remove one');

const origin = z
  .string()
  .max(253)
  .regex(
    /^(\*|https?:\/\/(\*|(\*\.)?[\w-]+(\.[\w-]+)*)(:\d{1,5})?)$/,
    'must be "*", or an origin such as https://*.example.com',
  );

const cors = z.strictObject({
  allowOrigins: listOf(origin, 64).default([]),
  allowCredentials: z.boolean().default(false),
  allowMethods: listOf(z.enum([...METHODS, '*']), 9).default([]),
  allowHeaders: listOf(token, 64).default([]),
  exposeHeaders: listOf(token, 64).default([]),
  maxAge: z.int().min(1).default(5),
});

const headerNames = listOf(token, 64).default([]);
const authService = {
  backendRef: backendObjectRef,
  forwardBody: z.strictObject({ maxSize: z.int().min(0).max(65535).optional() }).optional(),
};
const externalAuth = z.discriminatedUnion(
  'protocol',
  [
    z.strictObject({
      protocol: z.literal('HTTP'),
      ...authService,
      http: z
        .strictObject({ path: urlPath.optional(), allowedHeaders: headerNames, allowedResponseHeaders: headerNames })
        .prefault({}),
    }),
    z.strictObject({
      protocol: z.literal('GRPC'),
      ...authService,
      grpc: z.strictObject({ allowedHeaders: headerNames }).prefault({}),
    }),
  ],
  'must be HTTP or GRPC',
);

/** The filters that GRPCRoute has too. */
export const SHARED_FILTERS = [
  z.strictObject({ type: z.literal('RequestHeaderModifier'), requestHeaderModifier: headerFilter }),
  z.strictObject({ type: z.literal('ResponseHeaderModifier'), responseHeaderModifier: headerFilter }),
  z.strictObject({ type: z.literal('RequestMirror'), requestMirror }),
  z.strictObject({
    type: z.literal('ExtensionRef'),
    extensionRef: z.strictObject({ group: z.string(), kind: z.string(), name: z.string().min(1) }),
  }),
] as const;

const HTTP_FILTERS = [
  ...SHARED_FILTERS,
  z.strictObject({ type: z.literal('RequestRedirect'), requestRedirect }),
  z.strictObject({
    type: z.literal('URLRewrite'),
    urlRewrite: z.strictObject({ hostname: preciseHostname.optional(), path: pathModifier.optional() }),
  }),
  z.strictObject({ type: z.literal('CORS'), cors }),
  z.strictObject({ type: z.literal('ExternalAuth'), externalAuth }),
] as const;

export const oneOfTypes = (filters: readonly { shape: { type: { value: string } } }[]): string =>
  `must be one of ${filters.map(({ shape }) => shape.type.value).join(', ')}`;

const httpFilter = z.discriminatedUnion('type', HTTP_FILTERS, oneOfTypes(HTTP_FILTERS));

const sessionPersistence = z
  .strictObject({
    sessionName: token.optional(),
    absoluteTimeout: duration.optional(),
    type: z.enum(['Cookie', 'Header']).default('Cookie'),
    cookieConfig: z.strictObject({ lifetimeType: z.enum(['Permanent', 'Session']).optional() }).optional(),
  })
  .refine(
    ({ cookieConfig, absoluteTimeout }) => cookieConfig?.lifetimeType !== 'Permanent' || absoluteTimeout,
    'needs absoluteTimeout for a Permanent cookie',
  )
  .refine(
    ({ cookieConfig, type }) => !cookieConfig || type === 'Cookie',
    'has cookieConfig with the type Header; remove one',
  );

/** What the rules of both kinds have. Matches are checked one by one, so that a faulty rule can still be refused. */
export function ruleWith<Filter extends z.ZodType>(filter: Filter) {
  const filters = listOf(filter, 16).default([]);
  const backendRef = backendObjectRef.extend({ weight: z.int().min(0).max(1_000_000).default(1), filters });
  return z.strictObject({
    name: objectName.optional(),
    matches: listOf(z.unknown(), 64).optional(),
    filters,
    backendRefs: listOf(backendRef, 16).default([]),
    sessionPersistence: sessionPersistence.optional(),
  });
}

export const httpRouteRule = ruleWith(httpFilter).extend({
  timeouts: z.strictObject({ request: duration.optional(), backendRequest: duration.optional() }).optional(),
  retry: z
    .strictObject({
      codes: listOf(z.int().min(400).max(599), 200).default([]),
      attempts: z.int().min(0).default(1),
      backoff: duration.optional(),
    })
    .optional(),
});

/** `attachRoute` checks the fields other than `rules`. */
export const routeOutline = z.strictObject({
  parentRefs: z.unknown().optional(),
  useDefaultGateways: z.unknown().optional(),
  hostnames: z.unknown().optional(),
  rules: listOf(z.unknown(), 16).optional(),
});

export type RouteRule = z.infer<typeof httpRouteRule>;
export type RouteFilter = z.infer<typeof httpFilter>;
export type FilterOf<Type extends RouteFilter['type']> = Extract<RouteFilter, { type: Type }>;
export type HeaderFilter = z.infer<typeof headerFilter>;
export type PathModifier = z.infer<typeof pathModifier>;
export type ValueMatch = z.infer<typeof valueMatch>;
