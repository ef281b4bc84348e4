import * as z from 'zod';
import { asArray, asObject, isObject, type JsonObject } from '../lib/json.ts';
import type { CustomKind } from './kinds.ts';

export interface CrdOptions {
  /** Leaves out the default of a plugin's `enable`, so that an entry without it stays off, as under 1.8's CRDs. */
  pluginsOffByDefault?: boolean;
}

/** One field, as both the CRD and the field reference describe it. */
export interface Field {
  type: 'object' | 'map' | 'array' | 'string' | 'integer' | 'number' | 'boolean' | 'int-or-string' | 'any';
  description: string;
  required: boolean;
  default?: unknown;
  fields?: Record<string, Field>;
  /** The items of an array, or the values of a map. */
  item?: Field;
}

function fieldOf(schema: JsonObject, required: boolean): Field {
  const choices = asArray(schema.anyOf)
    .map(asObject)
    .filter((choice) => choice.const !== '');
  const own = choices.length === 1 ? { ...choices[0], ...schema } : schema;
  const values = asArray(own.enum).join(', ');
  const description = [own.description, values && `One of: ${values}.`].filter(Boolean).join(' ');
  const base = { description, required, default: own.default };
  if (choices.length > 1 || Array.isArray(own.type)) {
    const types = [own.type ?? choices.map((choice) => choice.type)].flat();
    return {
      ...base,
      type: types.every((type) => /^(string|integer|number)$/.test(String(type))) ? 'int-or-string' : 'any',
    };
  }
  if (own.type === 'array') return { ...base, type: 'array', item: fieldOf(asObject(own.items), false) };
  if (isObject(own.properties)) {
    const fields = Object.entries(own.properties).map(([name, child]) => [
      name,
      fieldOf(asObject(child), asArray(own.required).includes(name)),
    ]);
    return { ...base, type: 'object', fields: Object.fromEntries(fields) };
  }
  if (own.type === 'object') return { ...base, type: 'map', item: fieldOf(asObject(own.additionalProperties), false) };
  return { ...base, type: (own.type as Field['type'] | undefined) ?? 'any' };
}

export function specFields(kind: CustomKind): Field {
  return fieldOf(z.toJSONSchema(kind.spec, { io: 'input' }), true);
}

/**
 * Types and descriptions only. Whatever either line of the Go controller stored must stay valid under these CRDs, and
 * a fault in one rule must not refuse the others; the operator and its webhook check the rest.
 */
function openApi(field: Field, options: CrdOptions): JsonObject {
  const description = [field.description, field.required && field.description && 'Required.'].filter(Boolean).join(' ');
  const base = { description: description || undefined };
  const child = (item: Field | undefined): JsonObject | undefined => item && openApi(item, options);
  switch (field.type) {
    case 'any':
      return { ...base, 'x-kubernetes-preserve-unknown-fields': true };
    case 'int-or-string':
      return { ...base, 'x-kubernetes-int-or-string': true };
    case 'array':
      return { ...base, type: 'array', items: child(field.item) };
    case 'map':
      return { ...base, type: 'object', additionalProperties: child(field.item) };
    case 'object': {
      const properties = Object.entries(field.fields ?? {}).map(([name, item]) => [name, child(item)]);
      return { ...base, type: 'object', properties: Object.fromEntries(properties) };
    }
    default:
      return { ...base, type: field.type, default: options.pluginsOffByDefault ? undefined : field.default };
  }
}

const TEXT = { type: 'string' };
const CONDITIONS = {
  type: 'array',
  items: {
    type: 'object',
    properties: {
      type: TEXT,
      status: TEXT,
      reason: TEXT,
      message: TEXT,
      observedGeneration: { type: 'integer' },
      lastTransitionTime: { type: 'string', format: 'date-time' },
    },
  },
};

const STATUS = {
  description: 'What the operator has made of this resource.',
  type: 'object',
  properties: {
    observedGeneration: { description: 'The generation that the conditions describe.', type: 'integer' },
    conditions: {
      description: 'Accepted: the spec is valid. Ready: the gateway holds all of it. Stalled: a person must act.',
      ...CONDITIONS,
    },
  },
};

const ANCESTOR_REF = {
  type: 'object',
  properties: { group: TEXT, kind: TEXT, namespace: TEXT, name: TEXT, sectionName: TEXT, port: { type: 'integer' } },
};

const POLICY_STATUS = {
  description: 'What each controller has made of this policy.',
  type: 'object',
  properties: {
    ancestors: {
      description: 'An entry for each Gateway or GatewayProxy that serves one of its targets.',
      type: 'array',
      items: {
        type: 'object',
        properties: { ancestorRef: ANCESTOR_REF, controllerName: TEXT, conditions: CONDITIONS },
      },
    },
  },
};

export function crdOf(kind: CustomKind, options: CrdOptions = {}): JsonObject {
  const [holder, type] = kind.isPolicy ? ['.status.ancestors[0]', 'Accepted'] : ['.status', 'Ready'];
  const ready = `${holder}.conditions[?(@.type=="${type}")]`;
  const columns = Object.entries({ ...kind.columns, [type]: `${ready}.status`, Reason: `${ready}.reason` });
  const statusColumns = [
    ...columns.map(([name, jsonPath]) => ({ name, type: 'string', jsonPath })),
    { name: 'Message', type: 'string', jsonPath: `${ready}.message`, priority: 1 },
  ];
  const spec = { ...openApi(specFields(kind), options), description: 'The desired state.' };
  const properties = { apiVersion: { type: 'string' }, kind: { type: 'string' }, metadata: { type: 'object' } };
  const version = {
    name: kind.version,
    served: true,
    storage: true,
    subresources: kind.noStatus ? undefined : { status: {} },
    additionalPrinterColumns: [
      ...(kind.noStatus ? [] : statusColumns),
      { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
    ],
    schema: {
      openAPIV3Schema: {
        description: kind.description,
        type: 'object',
        properties: { ...properties, spec, status: kind.noStatus ? undefined : kind.isPolicy ? POLICY_STATUS : STATUS },
      },
    },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${kind.plural}.${kind.group}` },
    spec: {
      group: kind.group,
      scope: kind.namespaced ? 'Namespaced' : 'Cluster',
      names: {
        kind: kind.kind,
        listKind: `${kind.kind}List`,
        plural: kind.plural,
        singular: kind.kind.toLowerCase(),
        shortNames: kind.shortName ? [kind.shortName] : undefined,
        categories: ['apisix'],
      },
      versions: [version],
    },
  };
}
