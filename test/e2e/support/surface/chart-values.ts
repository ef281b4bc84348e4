import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';

/** Each value that a tree's chart has a default or a schema for, and each choice, as `gateway.service.type=NodePort`. */
export function chartValuesOf(tree: string): string[] {
  const read = (file: string) => parse(readFileSync(join(tree, 'charts/apisix-operator', file), 'utf8'));
  const root = read('values.schema.json');
  const inSchema = (given: any, path: string): string[] => {
    const schema = given.$ref ? root.definitions[given.$ref.split('/').at(-1)] : given;
    return [
      path,
      ...(schema.enum ?? []).map((choice: string) => `${path}=${choice}`),
      ...(schema.items ? inSchema(schema.items, `${path}[]`) : []),
      ...Object.entries(schema.properties ?? {}).flatMap(([key, child]) => inSchema(child, `${path}.${key}`)),
    ];
  };
  const inDefaults = (value: any, path: string): string[] =>
    value?.constructor === Object && Object.keys(value).length > 0
      ? Object.entries(value).flatMap(([key, child]) => inDefaults(child, `${path}.${key}`))
      : [`${path} has a default`];
  return [...inSchema(root, ''), ...inDefaults(read('values.yaml'), '')].map((path) => path.slice(1));
}
