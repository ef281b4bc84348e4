import * as z from 'zod';
import { perObject } from '../../lib/per-object.ts';
import { listOf, objectName } from '../fields.ts';
import type { Resource } from '../objects.ts';
import { checkLeniently } from '../problem.ts';
import { hostname, objectRef } from './common.ts';

const localRef = objectRef.omit({ namespace: true });

const subjectAltName = z
  .strictObject({
    type: z.enum(['Hostname', 'URI']),
    hostname: hostname.optional(),
    uri: z.string().min(1).max(253).optional(),
  })
  .refine(
    (name) => (name.type === 'URI' ? name.uri && !name.hostname : name.hostname && !name.uri),
    'must have a hostname for the type Hostname, or a uri for the type URI',
  );

const validation = z
  .strictObject({
    caCertificateRefs: listOf(localRef, 8).optional(),
    wellKnownCACertificates: z.enum(['System']).optional(),
    hostname: hostname.refine((name) => !name.startsWith('*'), 'must not be a wildcard'),
    subjectAltNames: listOf(subjectAltName, 5).optional(),
  })
  .refine(
    (given) => Boolean(given.caCertificateRefs?.length) !== Boolean(given.wellKnownCACertificates),
    'must have either caCertificateRefs or wellKnownCACertificates',
  );

const backendTlsPolicySpec = z.strictObject({
  targetRefs: listOf(localRef.extend({ sectionName: objectName.optional() }), 16, 1),
  validation,
  options: z.record(z.string(), z.string()).optional(),
});

export const readBackendTlsPolicy = perObject(({ spec }: Resource) => checkLeniently(backendTlsPolicySpec, spec));
