import { isIP } from 'node:net';
import { CUSTOM_KINDS, definitionOf, GATEWAY_KINDS, GROUP, KINDS, kindOf } from '../api/kinds.ts';
import type { FieldPath, Problem } from '../api/problem.ts';
import { apiVersionOf } from '../lib/api-version.ts';
import { didYouMean, nearest } from '../lib/did-you-mean.ts';
import { asArray, asObject, isObject, type JsonObject } from '../lib/json.ts';
import { isEndpoints } from './endpoints.ts';

// What an API server would refuse of a manifest before the operator saw it. The spec is the translator's to check.

const OLD_VERSIONS = ['v1', 'v2alpha1', 'v2beta1', 'v2beta2', 'v2beta3'].map((version) => `${GROUP}/${version}`);
const TOP_FIELDS = ['apiVersion', 'kind', 'metadata', 'spec', 'status'];
const METADATA_FIELDS = [
  ...['name', 'namespace', 'labels', 'annotations', 'generateName', 'uid', 'resourceVersion', 'generation', 'selfLink'],
  ...['creationTimestamp', 'deletionTimestamp', 'deletionGracePeriodSeconds', 'finalizers', 'ownerReferences'],
  'managedFields',
];

const invalid = (path: FieldPath, message: string): Problem => ({ reason: 'InvalidSpec', path, message });

/** Whether `convert` brings it up to date. */
export function isOldVersion({ apiVersion, kind }: JsonObject): boolean {
  return OLD_VERSIONS.includes(String(apiVersion)) && definitionOf(String(kind))?.version === 'v2';
}

/** For a manifest that the operator does not read: whether it was meant to be one. */
function typeProblem(object: JsonObject): Problem | undefined {
  const [apiVersion, kind] = [String(object.apiVersion ?? ''), String(object.kind ?? '')];
  if (isOldVersion(object))
    return invalid(['apiVersion'], `${apiVersion} is no longer served; run "apisix-operator convert" on this file`);
  const ours = definitionOf(kind);
  // Other groups have a Consumer and a BackendTrafficPolicy too.
  const isOthers = !kind.startsWith('Apisix') && apiVersion.includes('.') && !/^apisix\./.test(apiVersion);
  if (ours && !isOthers) return invalid(['apiVersion'], `must be ${apiVersionOf(ours)}`);
  const builtIn = Object.values(KINDS).find((known) => known.kind === kind);
  // Other groups have a Service and an Ingress too.
  const group = apiVersion.slice(0, Math.max(0, apiVersion.indexOf('/')));
  if (builtIn && (!group.includes('.') || nearest(group, [builtIn.group])))
    return invalid(['apiVersion'], `must be ${apiVersionOf(builtIn)}`);
  if (nearest(group, [GROUP]) || /^apisix[a-z]+$/i.test(kind)) {
    const cure = didYouMean(kind, Object.keys(CUSTOM_KINDS)) || `; use one of ${Object.keys(CUSTOM_KINDS).join(', ')}`;
    return invalid(['kind'], kind ? `is not a kind of ${GROUP}${cure}` : 'is required');
  }
  const siblings = Object.values(KINDS).flatMap((known) => (apiVersionOf(known) === apiVersion ? known.kind : []));
  if (siblings.length > 0 && !kind && object.metadata) return invalid(['kind'], 'is required');
  const guess = nearest(kind, apiVersion === 'v1' ? [...siblings, 'Endpoints'] : siblings, kind.length > 5 ? 2 : 0);
  return guess ? invalid(['kind'], `is not a kind of ${apiVersion}; did you mean "${guess}"?`) : undefined;
}

function* unknownFields(value: unknown, known: string[], path: FieldPath): Generator<Problem> {
  for (const field of Object.keys(asObject(value)).filter((one) => !known.includes(one)))
    yield invalid([...path, field], `is not a known field${didYouMean(field, known) || '; check its indentation'}`);
}

function* textMap(value: unknown, path: FieldPath, base64 = false): Generator<Problem> {
  if (value !== undefined && value !== null && !isObject(value)) yield invalid(path, 'must be a map of fields');
  for (const [key, item] of Object.entries(asObject(value))) {
    const text = item ?? '';
    if (typeof text !== 'string') yield invalid([...path, key], 'must be text; put it in quotes');
    else if (base64 && Buffer.from(text, 'base64').toString('base64') !== text.replace(/[\r\n]/g, ''))
      yield invalid([...path, key], 'must be base64; put plain text under stringData');
  }
}

function* addressProblems({ subsets }: JsonObject): Generator<Problem> {
  for (const [index, subset] of asArray(subsets).entries()) {
    yield* unknownFields(subset, ['addresses', 'notReadyAddresses', 'ports'], ['subsets', index]);
    for (const [position, address] of asArray(asObject(subset).addresses).entries()) {
      if (!isIP(String(asObject(address).ip)))
        yield invalid(['subsets', index, 'addresses', position, 'ip'], 'must be an IP address');
    }
  }
}

function* secretProblems({ data, stringData }: JsonObject): Generator<Problem> {
  yield* textMap(data, ['data'], true);
  yield* textMap(stringData, ['stringData']);
}

const topFields = (object: JsonObject): Iterable<Problem> => unknownFields(object, TOP_FIELDS, []);

/** What is checked of each kind besides its metadata. */
const CHECKS: Record<string, (object: JsonObject) => Iterable<Problem>> = {
  ...Object.fromEntries(Object.keys({ ...CUSTOM_KINDS, ...GATEWAY_KINDS }).map((kind) => [kind, topFields])),
  Ingress: topFields,
  Service: topFields,
  Endpoints: addressProblems,
  Secret: secretProblems,
};

function* problemsOf(object: JsonObject): Generator<Problem> {
  const { name, namespace, labels, annotations } = asObject(object.metadata);
  for (const [field, value] of Object.entries({ name, namespace: namespace ?? '' })) {
    if (field === 'namespace' && value === '') continue;
    const path = ['metadata', field];
    if (value === undefined || value === null) yield invalid(path, 'is required');
    else if (typeof value !== 'string') yield invalid(path, 'must be text; put it in quotes');
    else if (!/^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/.test(value))
      yield invalid(path, 'must be a Kubernetes name: lower-case letters, digits, "-" and "."');
  }
  yield* unknownFields(object.metadata, METADATA_FIELDS, ['metadata']);
  yield* textMap(labels, ['metadata', 'labels']);
  yield* textMap(annotations, ['metadata', 'annotations']);
  yield* CHECKS[String(object.kind)]?.(object) ?? [];
}

/** Nothing for a manifest that is sound, or of an unrelated kind. Any problem but a warning keeps it out. */
export function review(object: JsonObject): Problem[] {
  if (kindOf(object) || isEndpoints(object)) return [...problemsOf(object)];
  const problem = typeProblem(object);
  return problem ? [problem] : [];
}
