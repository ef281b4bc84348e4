import { FOREIGN, METADATA_CONFIGMAP, REFUSED } from '../edits.ts';
import { failedIf, type Health, type Reading, type Unit, worst } from './reading.ts';

// By docs/plugins.md, with the ids of docs/gateways.md.

function unit(owner: any, key: string, health: Health, body: any, flawed = false): Unit {
  return { owner, key, type: key.split('/')[0] as string, health, body, flawed };
}

export function pluginSetUnits(reading: Reading): Unit[] {
  return reading.ours('ApisixPluginConfig', 'ApisixConsumerGroup').map((owner) => {
    const { health, plugins } = reading.plugins(owner.spec.plugins);
    const stem = owner.kind === 'ApisixPluginConfig' ? 'plugin_configs/apisix_apc_default' : 'consumer_groups/default';
    return unit(owner, `${stem}_${owner.metadata.name}`, health, { plugins });
  });
}

export function globalUnits(reading: Reading): Unit[] {
  const all = reading.ours('ApisixGlobalRule', 'ApisixClusterConfig').flatMap((owner) => {
    const { enable, ...config } = owner.spec.monitoring?.prometheus ?? {};
    const entries = enable ? [{ name: 'prometheus', config }] : (owner.spec.plugins ?? []);
    return entries.map((entry: any) => ({ owner, entry }));
  });
  return all.map(({ owner, entry }) => {
    const key = `global_rules/apisix-operator_apisix_${entry.name}`;
    if (all.find((one) => one.entry.name === entry.name).owner !== owner)
      return unit(owner, `${key} (outranked)`, 'good', undefined, true);
    const { health, plugins } = reading.plugins([entry]);
    const taken = entry.name === FOREIGN.plugin && reading.byHand.size > 0;
    return unit(owner, key, worst(health, failedIf(taken)), { plugins });
  });
}

export function currentKey(reading: Reading, { value, secretRef }: any = {}): string | undefined {
  return value?.key ?? reading.secret(secretRef?.name)?.key;
}

export function consumerUnits(reading: Reading): Unit[] {
  const holders = new Map<string | undefined, Health>(reading.byHand.size > 0 ? [[FOREIGN.key, 'good']] : []);
  return reading.ours('ApisixConsumer').flatMap((owner) => {
    const { authParameter, credentials = [], group, plugins: entries } = owner.spec;
    const key = `consumers/default_${owner.metadata.name}`;
    const { health: ofPlugins, plugins } = reading.plugins(entries);
    const keys = [authParameter ?? [], credentials].flat().map(({ keyAuth }) => currentKey(reading, keyAuth));
    const contested = keys.map((one, index): Health => {
      if (!one || keys.indexOf(one) < index) return 'failed';
      // Whether an older consumer that has failed still holds its key.
      return holders.has(one) ? (holders.get(one) === 'good' ? 'failed' : 'unsure') : 'good';
    });
    const unusable = reading.byHand.has(key) || (group && !reading.has('ApisixConsumerGroup', group));
    const health = worst(ofPlugins, failedIf(unusable), ...contested);
    for (const one of keys) if (!holders.has(one)) holders.set(one, health);
    const keyAuth = (entry: any) => entry && { 'key-auth': { key: currentKey(reading, entry.keyAuth) } };
    const body = { plugins: { ...plugins, ...keyAuth(authParameter) }, group_id: group && `default_${group}` };
    return [
      unit(owner, key, health, body),
      ...credentials.map((entry: any) =>
        unit(owner, `${key.replace('consumers', 'credentials')}/credentials/${entry.name}`, health, {
          plugins: keyAuth(entry),
        }),
      ),
    ];
  });
}

export function protoUnits(reading: Reading): Unit[] {
  return reading.ours('ApisixProto').map((owner) => {
    const { content } = owner.spec;
    const key = `protos/apisix-operator_apisix_default_${owner.metadata.name}`;
    return unit(owner, key, failedIf(!content.includes('package')), { content });
  });
}

export function metadataUnits(reading: Reading): Unit[] {
  const owner = reading.find('ConfigMap', METADATA_CONFIGMAP);
  if (!owner || isUnreadable(owner)) return [];
  return JSON.parse(owner.data['config.yaml'])[0].plugins.map(({ name, metadata }: any) =>
    unit(owner, `plugin_metadata/${name}`, failedIf(REFUSED.includes(name)), metadata),
  );
}

/** Of such a resource, whatever the gateway has may stay. */
export function isUnreadable(owner: any): boolean {
  return owner.kind === 'ConfigMap' ? owner.data?.['config.yaml'] === '[' : typeof owner.spec?.http === 'string';
}
