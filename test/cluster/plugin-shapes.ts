import { readdirSync } from 'node:fs';
import type { Shape } from '../../src/model/shape.ts';
import { startApisix } from './apisix.ts';
import { send } from './send.ts';

const CODE = '/usr/local/apisix/apisix';
const SCALARS: Record<string, Shape> = { integer: 'n', number: 'n', boolean: 'b', string: 't' };
// These need more than a stock gateway has.
const NOT_LOADED = ['gm', 'dubbo-proxy'];
// Every other plugin has a file of its name.
const IN_A_FOLDER = 'proxy-cache';

const isMap = (shape: Shape): shape is Record<string, Shape> => typeof shape === 'object' && !Array.isArray(shape);

/** A shape that allows all that any of these does. */
function union(shapes: (Shape | undefined)[]): Shape | undefined {
  const known = shapes.filter((shape) => shape !== undefined);
  if (known.every((shape) => shape === known[0])) return known[0];
  if (known.every((shape) => Array.isArray(shape))) return [union(known.map(([item]) => item)) ?? 'a'];
  if (!known.every(isMap)) return 'a';
  const fields = [...new Set(known.flatMap(Object.keys))].sort();
  return Object.fromEntries(fields.map((field) => [field, union(known.map((map) => map[field] ?? map['*'])) ?? 'a']));
}

function ownShape(schema: any): Shape | undefined {
  const { type, items, properties = {}, patternProperties = {}, additionalProperties: others } = schema;
  if (Array.isArray(type)) return 'a';
  if (type === 'array') return [shapeOf(items) ?? 'a'];
  const named = Object.keys(properties).sort();
  if (type !== 'object' && named.length === 0) return SCALARS[type];
  const rest = [...Object.values(patternProperties), ...(others ? [others] : [])].map((one) => shapeOf(one) ?? 'a');
  const fields = named.filter((field) => field !== '_meta').map((field) => [field, shapeOf(properties[field]) ?? 'a']);
  return Object.fromEntries(rest.length > 0 || named.length === 0 ? [...fields, ['*', union(rest) ?? 'a']] : fields);
}

/** A branch often only narrows a field of its parent, so one that names no type for it says nothing. */
function shapeOf(schema: any): Shape | undefined {
  if (schema?.constructor !== Object) return undefined;
  const { oneOf = [], anyOf = [], allOf = [], dependencies = {} } = schema;
  const branches = [oneOf, anyOf, allOf, schema.then, schema.else, Object.values(dependencies)].flat();
  const narrowed = branches.map((branch) => {
    const typed = Object.entries<any>(branch?.properties ?? {}).filter(
      ([field, one]) => shapeOf(one) !== undefined || !schema.properties?.[field],
    );
    return shapeOf(branch?.properties ? { ...branch, properties: Object.fromEntries(typed) } : branch);
  });
  return union([ownShape(schema), ...narrowed]);
}

function pluginsIn(folder: string): string[] {
  return readdirSync(`${CODE}/${folder}`).flatMap((file) => /^(.*)\.lua$/.exec(file)?.[1] ?? []);
}

/** Starts APISIX with all its plugins, and reduces the schemas that it serves. One that cannot load has any fields. */
export async function servedShapes(): Promise<Record<string, Shape>> {
  const [http, stream] = [[...pluginsIn('plugins'), IN_A_FOLDER], pluginsIn('stream/plugins')];
  const config = { plugins: http.filter((name) => !NOT_LOADED.includes(name)), stream_plugins: stream };
  const gateway = await startApisix({ mode: 'standalone', stream: true, config });
  try {
    const { json } = await send(`http://${gateway.address}:${gateway.ports.control}/v1/schema`);
    const shapes = [...new Set([...http, ...stream])].sort().map((name) => {
      const schemas = [
        json.plugins[name]?.schema,
        json.plugins[name]?.consumer_schema,
        json.stream_plugins[name]?.schema,
      ];
      return [name, union(schemas.map(shapeOf)) ?? 'a'];
    });
    return Object.fromEntries(shapes);
  } finally {
    await gateway.close();
  }
}
