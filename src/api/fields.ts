import { isIP } from 'node:net';
import * as z from 'zod';
import { parseSeconds } from '../lib/duration.ts';

/** Every list has a bound: zod checks it before the entries, so a huge list is refused at once. */
export function listOf<T extends z.ZodType>(entry: T, most: number, least = 0): z.ZodArray<T> {
  return z.array(entry).min(least).max(most);
}

/** An installation of this class takes Apisix resources whatever their own class. */
export const EVERY_CLASS = 'apisix-and-all';

export const ingressClassName = z
  .string()
  .optional()
  .describe('The ingress class that serves this resource. Without one, every installation takes it.');

export const objectName = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$/, 'must be a Kubernetes name: lower-case letters, digits, "-" and "."');

export const port = z.int().min(1).max(65535);

export const weight = z.int().min(0).max(1_000_000_000).optional();

export const duration = z
  .union([z.string(), z.number()], 'must be a duration such as 500ms, 5s or 1m30s')
  .refine((value) => parseSeconds(value) !== undefined, 'must be a duration such as 500ms, 5s or 1m30s');

export const timeout = z.strictObject({
  connect: duration.optional().describe('Time to connect, such as 500ms or 5s. Default 60s.'),
  send: duration.optional().describe('Longest pause while sending the request. Default 60s.'),
  read: duration.optional().describe('Longest pause while reading the response. Default 60s.'),
});
export type Timeout = z.infer<typeof timeout>;

export const host = z
  .string()
  .max(253)
  .regex(/^\*$|^\*?\.*[\w-][\w.-]*$/, 'must be a host name such as example.com or *.example.com, with no port or path');

export function isAddressOrRange(text: string): boolean {
  const [address = '', bits, ...rest] = text.split('/');
  const family = address.includes('%') ? 0 : isIP(address);
  if (family === 0 || rest.length > 0) return false;
  return bits === undefined || (/^(0|[1-9]\d{0,2})$/.test(bits) && Number(bits) <= (family === 4 ? 32 : 128));
}

export const addressOrRange = z
  .string()
  .refine(isAddressOrRange, 'must be an IP address or a range such as 10.0.0.0/8');

export const secretReference = z.strictObject({
  name: objectName.describe('Name of the Secret.'),
  namespace: objectName.optional().describe("Namespace of the Secret. Default: this resource's."),
});
export type SecretReference = z.infer<typeof secretReference>;

export const keyReference = z.strictObject({
  name: objectName.describe('Name of the object, in this namespace.'),
  key: z.string().min(1).describe('The key to read.'),
});

/** Empty text is how templates write "not set". */
export function optionalText<T extends z.ZodType>(schema: T): z.ZodOptional<z.ZodUnion<[T, z.ZodLiteral<''>]>> {
  return schema.or(z.literal('')).optional();
}

// Syntax that PCRE has and JavaScript lacks, each with a stand-in of the same shape.
const PCRE_ONLY: [RegExp, string][] = [
  [/\\Q[\s\S]*?(\\E|$)|\\[\s\S]/g, '¤'],
  [/\(\?#[^()]*\)|\(\*[A-Z_][^()]*\)|\(\?[a-zA-Z^-]+\)/g, ''],
  [/\(\?(?:[+-]?\d+|&\w+|P[=>]\w+)\)/g, 'x'],
  [/\(\?(?:P?<\w+>|'\w+'|[>|]|[a-zA-Z^-]+:|\([^()]*\))/g, '('],
  [/([*+?}])\+/g, '$1'],
  [/\[:\^?[a-z]+:\]|(?<=\[\^?)\]|¤-.|.-¤/g, 'x'],
];

/** APISIX accepts a broken pattern in `vars` and then never matches it, so it is caught here. Never runs the pattern. */
export function isPattern(text: string): boolean {
  if (text.length > 4096) return false;
  try {
    new RegExp(PCRE_ONLY.reduce((source, [syntax, standIn]) => source.replace(syntax, standIn), text));
    return true;
  } catch {
    return false;
  }
}

export const PATTERN_CURE = 'must be a valid regular expression of at most 4096 characters; check brackets and escapes';
export const pattern = z.string().refine(isPattern, PATTERN_CURE);
