import type { Item } from '../../apisix/admin-client.ts';
import { redact } from '../../apisix/redact.ts';
import type { Transport } from '../../apisix/transport.ts';
import { validate } from '../../apisix/validate.ts';
import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import type { Want } from '../../sync/desired.ts';
import { bodyOf, type Version } from '../../sync/version.ts';
import { type Finding, locate } from './findings.ts';
import type { Inspection } from './inspection.ts';
import { originOf } from './problems.ts';

interface Probe extends Item {
  version: Version;
  plugin?: string;
}

/**
 * The gateway names one fault for each object, so each plugin goes in an object of its own. That also checks the sound
 * plugins of a rule that lacks a Secret.
 */
function probesOf({ version, failure }: Want, serial: number): Probe[] {
  const { type } = version;
  const { plugins, ...rest } = bodyOf(version);
  const entries = Object.entries(plugins ?? {}).filter(([, config]) => config);
  if (!plugins || type === 'plugin_metadata') return failure ? [] : [{ ...version, version }];
  const shell = type === 'routes' ? { uris: ['/'] } : {};
  const alone = entries.map(([plugin, config], index) => ({
    type,
    id: type === 'credentials' ? `p${serial}/credentials/p${index}` : `p${serial}_${index}`,
    json: JSON.stringify({ ...shell, plugins: { [plugin]: config } }),
    version,
    plugin,
  }));
  const hasMore = !failure && (type === 'routes' || type === 'stream_routes' || type === 'consumers');
  return hasMore ? [{ ...version, json: JSON.stringify({ ...rest, plugins: {} }), version }, ...alone] : alone;
}

function refusalOf(inspection: Inspection, { version, plugin }: Probe, words: string): Finding {
  const { source, manifest, path } = originOf(inspection, version.key);
  const unit = path.reduce((value: unknown, step) => (value as JsonObject | undefined)?.[step], manifest?.object);
  const index = plugin ? asArray(asObject(unit).plugins).findLastIndex((entry) => asObject(entry).name === plugin) : -1;
  const message = `APISIX refuses it: ${redact(words, bodyOf(version))}`;
  return locate(
    { reason: 'GatewayRejected', path: index < 0 ? path : [...path, 'plugins', index], message },
    manifest,
    source,
  );
}

/** What the gateway would refuse of the files' objects. Nothing is stored in it. */
export async function checkWithGateway(inspection: Inspection, transport: Transport): Promise<Finding[]> {
  const { desired } = inspection.engine;
  const probes = [...desired.keys()]
    .filter((key) => originOf(inspection, key).manifest)
    .flatMap((key) => desired.get(key) ?? [])
    .flatMap(probesOf);
  return [...(await validate(transport, probes))].map(([probe, words]) => refusalOf(inspection, probe, words));
}
