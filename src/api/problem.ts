import type * as z from 'zod';
import { didYouMean } from '../lib/did-you-mean.ts';
import { asText } from '../lib/json.ts';

export type FieldPath = readonly (string | number)[];

export type Reason =
  | 'InvalidSpec'
  | 'BackendNotFound'
  | 'SecretNotFound'
  | 'SecretUnavailable'
  | 'ConfigMapUnavailable'
  | 'InvalidSecret'
  | 'ReferenceNotFound'
  | 'RefNotPermitted'
  | 'NotPermitted'
  | 'Conflict'
  // Gateway API's own.
  | 'InvalidKind'
  | 'UnsupportedProtocol'
  | 'UnsupportedValue'
  | 'IncompatibleFilters'
  | 'NoMatchingParent'
  | 'NotAllowedByListeners'
  | 'NoMatchingListenerHostname'
  | 'NotAllowed'
  | 'ParentNotAccepted'
  | 'HostnameConflict'
  | 'ProtocolConflict'
  | 'PortUnavailable'
  | 'InvalidRouteKinds'
  | 'InvalidCertificateRef'
  | 'InvalidClientCertificateRef'
  | 'InvalidCACertificateRef'
  | 'InvalidCACertificateKind'
  | 'NoValidCACertificate'
  | 'InvalidParameters'
  | 'TargetNotFound'
  | 'Warning';

/** Something to tell the author of a resource. Every reason but `Warning` keeps it from being Ready. */
export interface Problem {
  reason: Reason;
  path: FieldPath;
  /** Follows the field's name, and never quotes a value that may be secret. */
  message: string;
  /** The key of the object that does not exist, where that is all that is wrong. */
  missing?: string;
}

/** Whether it says only that some content could not be fetched, and so nothing of what that content is. */
export function isUnavailable({ reason }: { reason: string }): boolean {
  return reason === 'SecretUnavailable' || reason === 'ConfigMapUnavailable';
}

export function fieldName(path: FieldPath): string {
  return path
    .map((step) => (typeof step === 'string' && /^[\w-]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`))
    .join('')
    .replace(/^\./, '');
}

export function describeProblem({ path, message }: Problem): string {
  return path.length > 0 ? `${fieldName(path)}: ${message}` : message;
}

const MOST_PROBLEMS = 100;

const TYPE_NAMES: Record<string, string> = {
  string: 'text; put it in quotes',
  int: 'a whole number',
  number: 'a number',
  boolean: 'true or false, without quotes',
  array: 'a list',
  object: 'a map of fields',
  record: 'a map of fields',
};

/** What APISIX's own objects call our fields. */
const APISIX_NAMES = new Map(
  Object.entries({
    nodes: 'externalNodes',
    checks: 'healthCheck',
    uri: 'paths',
    uris: 'paths',
    vars: 'exprs',
    upstream: 'backends',
    enable_websocket: 'websocket',
    sni: 'hosts',
    snis: 'hosts',
  }),
);

function cureForField(field: string, known: string[]): string {
  const ours = APISIX_NAMES.get(field);
  return ours && known.includes(ours) ? `; did you mean "${ours}"?` : didYouMean(field, known) || '; remove it';
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return issue.input === undefined ? 'is required' : `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case 'invalid_value': {
      const allowed = issue.values.map(String);
      return `must be one of ${allowed.join(', ')}${didYouMean(asText(issue.input), allowed)}`;
    }
    case 'invalid_union':
      return issue.errors[0]?.[0]?.message;
    case 'too_big':
      if (issue.origin === 'array') return `may have at most ${issue.maximum} entries; move some elsewhere`;
      return `must be at most ${issue.maximum}${issue.origin === 'string' ? ' characters' : ''}`;
    case 'too_small':
      if (issue.origin === 'array' || issue.origin === 'string') return 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {});
      return issue.keys
        .slice(0, MOST_PROBLEMS)
        .map((key) => `is not a known field${cureForField(key, known)}`)
        .join('\n');
    }
    default:
      return undefined;
  }
}

export interface Checked<T> {
  data?: T;
  problems: Problem[];
}

/** Checks a value, and words each fault for the person who wrote it. */
export function check<T>(schema: z.ZodType<T>, value: unknown): Checked<T> {
  const result = schema.safeParse(value, { error: explain });
  if (result.success) return { data: result.data, problems: [] };
  const problems = result.error.issues.slice(0, MOST_PROBLEMS).flatMap((issue): Problem[] => {
    const path = issue.path as FieldPath;
    if (issue.code !== 'unrecognized_keys') return [{ reason: 'InvalidSpec', path, message: issue.message }];
    const messages = issue.message.split('\n');
    return issue.keys.slice(0, MOST_PROBLEMS).map((key, index) => ({
      reason: 'InvalidSpec',
      path: [...path, key],
      message: messages[index] ?? issue.message,
    }));
  });
  return { problems: problems.slice(0, MOST_PROBLEMS) };
}

/** As `check`, but an unknown field is only a warning. For a schema that changes no value. */
export function checkLeniently<T>(schema: z.ZodType<T>, value: unknown): Checked<T> {
  const checked = check(schema, value);
  if (checked.data || schema.safeParse(value).error?.issues.some(({ code }) => code !== 'unrecognized_keys'))
    return checked;
  return { data: value as T, problems: checked.problems.map((problem) => ({ ...problem, reason: 'Warning' })) };
}
