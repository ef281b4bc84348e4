import * as z from 'zod';
import { listOf, objectName, port } from '../fields.ts';
import { attachmentSpec, objectRef } from './common.ts';

const rule = z.strictObject({
  name: objectName.optional(),
  backendRefs: listOf(
    objectRef.extend({ port: port.optional(), weight: z.int().min(0).max(1_000_000).optional() }),
    16,
  ).optional(),
});
export type StreamRule = z.infer<typeof rule>;

// Before v1 a route could have several rules, though nothing tells their connections apart.
export const tlsRouteSpec = z.strictObject({ ...attachmentSpec.shape, rules: listOf(rule, 16, 1) });

/** Of a TCPRoute or a UDPRoute. */
export const portRouteSpec = tlsRouteSpec.omit({ hostnames: true });
