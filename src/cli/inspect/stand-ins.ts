import type * as z from 'zod';
import { type AuthMethod, CREDENTIAL_VALUES } from '../../api/consumer.ts';
import { keyOf, type Secret, type Service, splitKey } from '../../api/objects.ts';
import type { ApisixObject } from '../../apisix/objects.ts';
import { asObject, isObject } from '../../lib/json.ts';
import { decodeRef } from '../../model/upstream-ref.ts';
import { readLongLabel, sourceOf, TARGET_LABEL } from '../../sync/ownership.ts';
import type { Inspection } from './inspection.ts';

// What stands in for the parts of a cluster that files do not have.

const dnsName = (namespace: string, name: string): string => `${name}.${namespace}.svc.cluster.local`;

/** How apisix.yaml refers to an environment variable. APISIX refuses the file while it is not set. */
export const variable = (name: string): string => `\${{${name}}}`;

/** A Service gets its cluster IP only when it is applied. */
export async function assumeClusterIps(inspection: Inspection): Promise<void> {
  const { store } = inspection.engine;
  for (const key of inspection.input.objects.keys()) {
    const service = store.peek(key) as Service;
    if (service.kind === 'Service' && !service.clusterIP && !service.externalName)
      store.set({ ...service, clusterIP: dnsName(service.metadata.namespace, service.metadata.name) });
  }
  await inspection.settle();
}

/** Points an upstream whose endpoints are not in the files at its Service's DNS name. Returns what it assumed. */
export function assumeNodes({ engine: { store } }: Inspection, { type, body }: ApisixObject): string | undefined {
  const label = readLongLabel(body, TARGET_LABEL);
  if (type !== 'upstreams' || !label || !Array.isArray(body.nodes) || body.nodes.length > 0) return undefined;
  const [kind, namespace, name] = splitKey(sourceOf(body) ?? '');
  if (kind !== 'Service' || !namespace || store.list('EndpointSlice', 'service', `${namespace}/${name}`).length > 0)
    return undefined;
  const { port = '', subset } = decodeRef(namespace, name, label);
  const service = store.peek(keyOf(kind, namespace, name)) as Service | undefined;
  const what = `the endpoints of Service ${namespace}/${name} are not in the files`;
  const exists = service?.ports.some((one) => one.port === Number(port)) ?? /^\d+$/.test(port);
  if (subset || !exists) return `${what}, so ${subset ? `its subset ${subset}` : `its port ${port}`} answers 503`;
  body.nodes = [{ host: dnsName(namespace, name), port: Number(port), weight: 100 }];
  return `${what}; assuming ${dnsName(namespace, name)}:${port}`;
}

const OPTIONAL_BUT_USUAL: Partial<Record<AuthMethod, string>> = { jwtAuth: 'secret', hmacAuth: 'key_id' };

/** The Secrets and keys that a spec names. Those of a certificate and of a plugin's secretRef cannot be made up. */
function* secretKeysIn(value: unknown, field = ''): Generator<[name: unknown, key: unknown]> {
  const { name, key, secretRef, value: inline } = asObject(value);
  if (field === 'secretKeyRef') yield [name, key];
  else if (Object.hasOwn(CREDENTIAL_VALUES, field) && isObject(secretRef) && !inline) {
    for (const [one, schema] of Object.entries<z.ZodType>(CREDENTIAL_VALUES[field as AuthMethod].shape))
      if (!schema.safeParse(undefined).success || one === OPTIONAL_BUT_USUAL[field as AuthMethod])
        yield [secretRef.name, one];
  } else if (typeof value === 'object' && value !== null && field !== 'config') {
    for (const [child, item] of Object.entries(value)) yield* secretKeysIn(item, child);
  }
}

/** Fills absent Secrets with references to variables. Returns each reference, with what it stands for. */
export async function assumeSecrets(inspection: Inspection): Promise<Map<string, string>> {
  const { store, reports } = inspection.engine;
  const references = new Map<string, string>();
  const made = new Map<string, Secret>();
  // A plugin that takes a whole Secret would go out with only the keys that others happen to name.
  const takenWhole = new Set(
    [...reports.values()].flatMap(({ resource: { spec, metadata } }) =>
      [...JSON.stringify(spec ?? {}).matchAll(/"secretRef":"([^"]+)"/g)].map(([, name = '']) =>
        keyOf('Secret', metadata.namespace, name),
      ),
    ),
  );
  for (const { resource } of reports.values()) {
    const { namespace } = resource.metadata;
    for (const [name, key] of secretKeysIn(resource.spec)) {
      if (typeof name !== 'string' || typeof key !== 'string' || !/^[a-z0-9.-]+$/.test(name)) continue;
      const id = keyOf('Secret', namespace, name);
      if (store.peek(id) || takenWhole.has(id)) continue;
      const secret = made.get(id) ?? { kind: 'Secret', metadata: { namespace, name }, data: {} };
      const meaning = `"${key}" of Secret ${namespace}/${name}`;
      let stem = `${namespace}_${name}_${key}`.toUpperCase().replace(/\W/g, '_');
      while ((references.get(variable(`SECRET_${stem}`)) ?? meaning) !== meaning) stem += '_';
      secret.data[key] = variable(`SECRET_${stem}`);
      references.set(variable(`SECRET_${stem}`), meaning);
      made.set(id, secret);
    }
  }
  for (const secret of made.values()) store.set(secret);
  await inspection.settle();
  return references;
}
