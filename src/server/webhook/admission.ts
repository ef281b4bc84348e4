import * as z from 'zod';
import { kindOf } from '../../api/kinds.ts';
import type { Resource } from '../../api/objects.ts';
import { trim } from '../../api/trim.ts';
import { isResource } from '../../kinds.ts';
import type { JsonObject } from '../../lib/json.ts';
import { summarise } from '../../status/readiness.ts';
import type { Review } from './reviewer.ts';

// Kubernetes' side of the exchange: AdmissionReview of admission.k8s.io/v1.

const LONGEST_REFUSAL = 4000;
// Past 4,096 characters in all, the API server cuts every warning short.
const MOST_WARNINGS = 8;
const LONGEST_WARNING = 480;

const manifest = z.record(z.string(), z.unknown()).nullish();
const admissionReview = z.object({ request: z.object({ uid: z.string(), object: manifest, oldObject: manifest }) });

export interface Admission {
  uid: string;
  /** Absent for a deletion, and for a kind that the operator does not translate. */
  resource?: Resource;
  old?: Resource;
}

function resourceOf(raw: JsonObject | null | undefined): Resource | undefined {
  const kind = raw && kindOf(raw);
  return kind && isResource(kind) ? trim(kind, raw) : undefined;
}

export function readAdmission(text: string): Admission | undefined {
  try {
    const { uid, object, oldObject } = admissionReview.parse(JSON.parse(text)).request;
    return { uid, resource: resourceOf(object), old: resourceOf(oldObject) };
  } catch {
    return undefined;
  }
}

export function answerTo({ uid }: Admission, { faults, warnings }: Review): JsonObject {
  // The API server drops a warning that holds a control character.
  const shown = warnings
    .slice(0, MOST_WARNINGS)
    .map((one) => summarise([one], LONGEST_WARNING).replace(/\p{Cc}/gu, ' '));
  if (warnings.length > shown.length) shown.push(`and ${warnings.length - shown.length} more`);
  const allowed = faults.length === 0;
  const status = allowed ? undefined : { code: 400, message: summarise(faults, LONGEST_REFUSAL) };
  return {
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    response: { uid, allowed, status, warnings: shown },
  };
}
