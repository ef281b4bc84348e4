// What a container gets from the API server: its variables and the files of its volumes.
import type { KubeApi } from '../kube-api.ts';

export type Files = Record<string, Buffer | string>;

/** Rejects if the object is absent, unless it is optional. */
async function dataOf(api: KubeApi, kind: 'Secret' | 'ConfigMap', namespace: string, reference: any): Promise<Files> {
  const object = await api.get(kind, `${namespace}/${reference.secretName ?? reference.name}`).catch((error) => {
    if (error.status === 404 && reference.optional) return {};
    throw error;
  });
  const [plain, encoded = {}] = kind === 'Secret' ? [{}, object.data] : [object.data, object.binaryData];
  const decoded = Object.entries<string>(encoded).map(([key, value]) => [key, Buffer.from(value, 'base64')]);
  return { ...plain, ...Object.fromEntries(decoded) };
}

function pick(data: Files, key: string, { optional, name, secretName }: any): Files[string] | undefined {
  if (!(key in data) && !optional) throw new Error(`${secretName ?? name} has no key ${key}`);
  return data[key];
}

export async function filesOf(api: KubeApi, namespace: string, volume: any): Promise<Files> {
  if (volume.emptyDir) return {};
  const source = volume.secret ?? volume.configMap;
  if (!source) throw new Error(`volume ${volume.name}: the pretend node knows only emptyDir, secret and configMap`);
  const data = await dataOf(api, volume.secret ? 'Secret' : 'ConfigMap', namespace, source);
  if (!source.items) return data;
  const items = source.items.map(({ key, path }: any) => [path, pick(data, key, source)]);
  return Object.fromEntries(items.filter(([, content]: unknown[]) => content !== undefined));
}

/** Replaces `$(NAME)` and `$$` as Kubernetes does in commands and variables. */
export function expand(text: string, env: Record<string, string>): string {
  return text.replace(/\$(?:\$|\(([^)]*)\))/g, (whole, name) => (name === undefined ? '$' : (env[name] ?? whole)));
}

function fieldOf(pod: any, path: string): string {
  const [, fields = '', key] = /^([^[]*)(?:\['(.*)'\])?$/.exec(path) ?? [];
  const value = fields.split('.').reduce((object, field) => object?.[field], pod);
  return (key === undefined ? value : value?.[key]) ?? '';
}

export async function environmentOf(api: KubeApi, pod: any): Promise<Record<string, string>> {
  const { namespace } = pod.metadata;
  const [container] = pod.spec.containers;
  const env: Record<string, string> = {};
  for (const { prefix = '', secretRef, configMapRef } of container.envFrom ?? []) {
    const data = await dataOf(api, secretRef ? 'Secret' : 'ConfigMap', namespace, secretRef ?? configMapRef);
    for (const [key, value] of Object.entries(data)) env[prefix + key] = String(value);
  }
  for (const { name, value = '', valueFrom } of container.env ?? []) {
    const reference = valueFrom?.secretKeyRef ?? valueFrom?.configMapKeyRef;
    if (reference) {
      const data = await dataOf(api, valueFrom.secretKeyRef ? 'Secret' : 'ConfigMap', namespace, reference);
      const found = pick(data, reference.key, reference);
      if (found !== undefined) env[name] = String(found);
    } else if (valueFrom?.fieldRef) env[name] = fieldOf(pod, valueFrom.fieldRef.fieldPath);
    else if (valueFrom) throw new Error(`variable ${name}: the pretend node does not know its source`);
    else env[name] = expand(value, env);
  }
  return env;
}
