import * as z from 'zod';
import { matchType, oneOfTypes, ruleWith, SHARED_FILTERS, valueMatches } from './http-route.ts';

const name = z.string().max(1024).default('');

export const methodMatch = z.strictObject({ type: matchType, service: name, method: name }).prefault({});

export const grpcMatch = z.strictObject({ method: methodMatch, headers: valueMatches });

export const grpcRouteRule = ruleWith(z.discriminatedUnion('type', SHARED_FILTERS, oneOfTypes(SHARED_FILTERS)));
