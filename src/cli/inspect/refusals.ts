import { preflight } from '../../apisix/preflight.ts';
import type { Transport } from '../../apisix/transport.ts';
import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import { bodyOf } from '../../sync/version.ts';
import type { Inspection } from './inspection.ts';
import { type LocatedProblem, locate } from './located.ts';
import { originOf } from './problems.ts';

/** What the gateway would refuse of the files' objects, each at its plugin's line. */
export async function refusalsOf(inspection: Inspection, transport: Transport): Promise<LocatedProblem[]> {
  const { desired } = inspection.engine;
  const objects = [...desired.keys()]
    .filter((key) => originOf(inspection, key).manifest)
    .flatMap((key) => desired.get(key) ?? [])
    .map(({ version, failure }) => ({
      key: version.key,
      type: version.type,
      id: version.id,
      body: bodyOf(version),
      failure,
    }));
  return (await preflight(transport, objects)).map(({ object, plugin, words }) => {
    const { source, manifest, path } = originOf(inspection, object.key);
    const unit = path.reduce((value: unknown, step) => (value as JsonObject | undefined)?.[step], manifest?.object);
    const index = plugin
      ? asArray(asObject(unit).plugins).findLastIndex((entry) => asObject(entry).name === plugin)
      : -1;
    const place = index < 0 ? path : [...path, 'plugins', index];
    return locate({ reason: 'GatewayRejected', path: place, message: `APISIX refuses it: ${words}` }, manifest, source);
  });
}
