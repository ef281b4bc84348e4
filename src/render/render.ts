import type { ApisixObject, Body, ObjectType } from '../apisix/objects.ts';
import type { Facts } from '../model/facts.ts';
import type { Item, Translated } from '../model/item.ts';
import { withPermits } from '../model/permits.ts';
import { protectionsOf } from '../model/protection.ts';
import { renderCertificate } from './certificate.ts';
import { renderHttpRoute } from './route.ts';
import { renderStreamRoute } from './stream-route.ts';
import { renderUpstream } from './upstream.ts';

/** What rendering knows of a data plane. */
export interface Profile {
  restricted?: boolean;
}

export type Rendered = ApisixObject & Facts;

function objectOf(item: Item): [ObjectType, Body] {
  switch (item.kind) {
    case 'httpRoute':
      return ['routes', renderHttpRoute(item)];
    case 'streamRoute':
      return ['stream_routes', renderStreamRoute(item)];
    case 'upstream':
      return ['upstreams', renderUpstream(item)];
    case 'certificate':
      return ['ssls', renderCertificate(item)];
    case 'consumer':
      return ['consumers', { plugins: item.plugins, group_id: item.consumerGroup }];
    case 'credential':
      return ['credentials', { plugins: item.plugins }];
    case 'consumerGroup':
      return ['consumer_groups', { plugins: item.plugins }];
    case 'pluginSet':
      return ['plugin_configs', { plugins: item.plugins }];
    case 'globalPlugins':
      return ['global_rules', { plugins: item.plugins }];
    case 'pluginMetadata':
      return ['plugin_metadata', item.settings];
    case 'proto':
      return ['protos', { content: item.content }];
  }
}

/** The one place that knows how APISIX does what the model asks for. */
export function render(translated: readonly Translated[], { restricted }: Profile): Rendered[] {
  return translated.map(({ item, granted, field, failure, fallback }) => {
    const [type, body] = objectOf(item);
    const fromTenant = type !== 'global_rules' && type !== 'plugin_metadata';
    const labels = body.labels ? { ...item.labels, ...body.labels } : item.labels;
    if (fromTenant) body.labels = withPermits(labels, restricted, granted);
    const { rank, group, approximate } = item.kind === 'httpRoute' ? item : ({} as Partial<Facts>);
    const protects = protectionsOf(item);
    return { type, id: item.id, body, field, failure, fallback, protects, rank, group, approximate };
  });
}
