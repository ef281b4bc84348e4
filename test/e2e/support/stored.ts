// What a gateway holds and what it was sent, in a form that two builds can be compared in.
import type { AdminProxy } from './admin-proxy.ts';
import type { World } from './world.ts';

/** Objects by `type/id`. */
export type Stored = Record<string, any>;

const TYPES = 'routes stream_routes upstreams ssls consumers consumer_groups plugin_configs global_rules'.split(' ');

function entry(type: string, object: any, id = object.id ?? object.username): [string, any] {
  const { create_time, update_time, modifiedIndex, ...content } = object;
  return [`${type}/${id}`, content];
}

export async function stored({ gateway: { admin, mode } }: World): Promise<Stored> {
  const entries: [string, any][] = [];
  for (const type of TYPES) entries.push(...(await admin.list(type)).map((object) => entry(type, object)));
  // A standalone gateway lists credentials among the consumers.
  for (const { username } of mode === 'etcd' ? await admin.list('consumers') : []) {
    const type = `consumers/${username}/credentials`;
    entries.push(...(await admin.list(type)).map((object) => entry(type, object, object.id.split('/').at(-1))));
  }
  return Object.fromEntries(entries);
}

/** `now` without the labels that it has gained since `before`, and with the digest that they change as it was. */
export function withoutNewLabels(now: Stored, before: Stored): Stored {
  const objects = Object.entries(now).map(([key, object]) => {
    const earlier = before[key]?.labels;
    if (!earlier) return [key, { ...object, labels: undefined }];
    const value = (name: string) => (name === 'apisix-operator/digest' ? earlier[name] : object.labels?.[name]);
    return [key, { ...object, labels: Object.fromEntries(Object.keys(earlier).map((name) => [name, value(name)])) }];
  });
  return Object.fromEntries(objects);
}

/** The accepted writes that dropped one of these objects or changed its priority, even if a later one undid that. */
export function disturbances(proxy: AdminProxy, before: Stored): string[] {
  const found = new Set<string>();
  const compare = (key: string, object: any) => {
    if (!before[key]) return;
    const [was, is] = [before[key].priority ?? 0, object?.priority ?? 0];
    if (!object) found.add(`${key} was deleted`);
    else if (is !== was) found.add(`${key} was renumbered from ${was} to ${is}`);
  };
  for (const { method, path, type, body } of proxy.writes().filter(({ taken }) => taken)) {
    for (const change of body?.changes ?? [])
      compare(`${change.type === 'credentials' ? 'consumers' : change.type}/${change.id}`, change.body);
    if (type !== 'configs') {
      compare(decodeURIComponent(path.replace(/\?.*/, '')), method === 'DELETE' ? undefined : body);
      continue;
    }
    for (const section of TYPES.filter((one) => body[one])) {
      const pushed = new Map(Object.values(body[section]).map((object) => entry(section, object)));
      for (const key of Object.keys(before)) if (key.startsWith(`${section}/`)) compare(key, pushed.get(key));
    }
  }
  return [...found];
}
