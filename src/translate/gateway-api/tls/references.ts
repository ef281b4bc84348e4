import type { ObjectRef } from '../../../api/gateway-api/common.ts';
import type { ConfigMap, Secret } from '../../../api/objects.ts';
import { isUnavailable, type Problem, type Reason } from '../../../api/problem.ts';
import { unique } from '../../../lib/json.ts';
import { perObject } from '../../../lib/per-object.ts';
import { type KeyPair, parseAuthorities, readKeyPair } from '../../shared/certificates.ts';
import { grantCure, isGranted, readContent } from '../../shared/references.ts';
import { Scope } from '../../shared/scope.ts';

// Gateway API has one reason for each place where a reference can fail, and the caller says what is closed by it.
// So these functions return a fault, and report none.

export type Fault = Pick<Problem, 'reason' | 'message' | 'missing'>;

// Room for a copy of all public CAs.
const LONGEST_BUNDLE = 512 * 1024;

export const isFault = (value: object): value is Fault => 'reason' in value;

function grantFault(scope: Scope, kind: 'Secret' | 'ConfigMap', namespace: string, name: string): Fault | undefined {
  if (isGranted(scope, kind, namespace, name)) return undefined;
  return { reason: 'RefNotPermitted', message: grantCure(scope, kind, namespace, name) };
}

function attempt<T>(scope: Scope, reason: Reason, read: (scope: Scope) => T | undefined): T | Fault {
  const own = Scope.of(scope.resource, scope.lookup, scope.options);
  const value = read(own);
  const [fault] = own.result.problems;
  if (!fault) return value as T;
  return { reason: isUnavailable(fault) ? fault.reason : reason, message: fault.message, missing: fault.missing };
}

export function findKeyPair(scope: Scope, ref: ObjectRef, reason: Reason): KeyPair | Fault {
  const { group, kind = 'Secret', namespace = scope.metadata.namespace, name } = ref;
  if (group || kind !== 'Secret') return { reason, message: 'must name a Secret, whose group is ""' };
  const pair =
    grantFault(scope, kind, namespace, name) ?? attempt(scope, reason, (own) => readKeyPair(own, { namespace, name }));
  if (!isFault(pair)) scope.result.expires = Math.min(scope.result.expires ?? pair.expires, pair.expires);
  return pair;
}

const authoritiesIn = perObject(({ data }: ConfigMap | Secret) =>
  data['ca.crt'] ? parseAuthorities(data['ca.crt'], LONGEST_BUNDLE) : 'has no value for "ca.crt"',
);

function findAuthority(scope: Scope, ref: ObjectRef, wrongKind: Reason): string[] | Fault {
  const { group, kind, namespace = scope.metadata.namespace, name } = ref;
  if (group || (kind !== 'ConfigMap' && kind !== 'Secret'))
    return { reason: wrongKind, message: `names the kind ${kind}; name a ConfigMap or a Secret, whose group is ""` };
  const reason = 'InvalidCACertificateRef';
  const found =
    grantFault(scope, kind, namespace, name) ??
    attempt(scope, reason, (own) => readContent(own, kind, namespace, name));
  if (isFault(found)) return found;
  const blocks = authoritiesIn(found);
  if (typeof blocks !== 'string') return blocks;
  return { reason, message: `${kind} ${namespace}/${name} ${blocks}; put the CAs there, as PEM` };
}

export interface Authorities {
  /** Of the valid references. Empty if there is none. */
  pem: string;
  /** By the index of the reference. */
  faults: [number, Fault][];
  /** Set if all that is wrong is content that could not be fetched, which revokes nothing. */
  unavailable?: Fault;
}

export function findAuthorities(scope: Scope, refs: readonly ObjectRef[], wrongKind: Reason): Authorities {
  const found = refs.map((ref) => findAuthority(scope, ref, wrongKind));
  const faults = found.flatMap((one, index): [number, Fault][] => (isFault(one) ? [[index, one]] : []));
  return {
    pem: unique(found.flatMap((one) => (isFault(one) ? [] : one))).join(''),
    faults,
    unavailable: faults.every(([, fault]) => isUnavailable(fault)) ? faults[0]?.[1] : undefined,
  };
}
