import * as z from 'zod';
import { host, listOf, objectName, port } from './fields.ts';
import { LIMITS } from './limits.ts';

// The API server has checked an Ingress already; this is for those that come from files.

const backend = z.strictObject({
  service: z
    .strictObject({
      name: objectName,
      port: z
        .strictObject({ name: z.string().optional(), number: port.or(z.literal(0)).optional() })
        .refine(({ name, number }) => Boolean(name || number), 'needs a name or a number'),
    })
    .optional(),
  resource: z.unknown().optional(),
});
export type IngressBackend = z.infer<typeof backend>;

const path = z.strictObject({
  path: z.string().optional(),
  pathType: z.enum(['Exact', 'Prefix', 'ImplementationSpecific']).optional(),
  backend,
});
export type IngressPath = z.infer<typeof path>;

const ruleHost = host.refine(
  (name) => !/^\*(?!\.)/.test(name),
  'may have "*" only as a whole label, as in *.example.com',
);

const rule = z.strictObject({
  host: ruleHost.or(z.literal('')).optional(),
  http: z.strictObject({ paths: z.array(path) }).nullish(),
});

export const ingressSpec = z.strictObject({
  ingressClassName: z.string().optional(),
  defaultBackend: backend.optional(),
  tls: z
    .array(z.strictObject({ hosts: listOf(host, LIMITS.hosts).optional(), secretName: z.string().optional() }))
    .max(LIMITS.hosts)
    .optional(),
  rules: z
    .array(rule)
    .max(LIMITS.rules)
    .refine(
      (rules) => rules.reduce((sum, one) => sum + (one.http?.paths.length ?? 0), 0) <= LIMITS.rules,
      `may have at most ${LIMITS.rules} paths in all; split the Ingress`,
    )
    .optional(),
});
export type IngressSpec = z.infer<typeof ingressSpec>;
