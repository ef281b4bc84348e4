import type { ApisixObject, Body } from '../apisix/objects.ts';
import { markedParts } from '../lib/ids.ts';
import { asObject } from '../lib/json.ts';

// These labels are stored in users' gateways: a change here needs a migration.

const INSTALLATION_LABEL = 'apisix-operator';
const SOURCE_LABEL = 'apisix-operator/source';
export const GUARD_LABEL = 'apisix-operator/guard';
const GROUP_LABEL = 'apisix-operator/group';
export const TARGET_LABEL = 'apisix-operator/target';
export const GUARD_ANSWER = 'The gateway configuration for this request is not valid.\n';
// The longest label value before APISIX 3.4. Longer text goes on in labels named `<label>.2` and so on.
const LABEL_LENGTH = 64;

/** `legacy` is the Go controller. */
export type Owner = 'ours' | 'legacy' | 'foreign';

export function longLabel(name: string, text: string): Record<string, string> {
  const labels: Record<string, string> = {};
  for (let part = 0; part * LABEL_LENGTH < text.length; part++) {
    labels[part === 0 ? name : `${name}.${part + 1}`] = text.slice(part * LABEL_LENGTH, (part + 1) * LABEL_LENGTH);
  }
  return labels;
}

export function readLongLabel({ labels }: Body, name: string): string | undefined {
  let text = labels?.[name];
  for (let part = 2; labels?.[`${name}.${part}`]; part++) text += String(labels[`${name}.${part}`]);
  return text;
}

export function withOwnership<T extends ApisixObject & { group?: string }>(
  object: T,
  installation: string,
  source: string,
): T {
  const { type, body, group } = object;
  if (type === 'global_rules') return object;
  const labels: Record<string, string> = { [INSTALLATION_LABEL]: installation, ...longLabel(SOURCE_LABEL, source) };
  if (group) labels[GROUP_LABEL] = group;
  return { ...object, body: { ...body, labels: { ...body.labels, ...labels } } };
}

export function groupOf(body: Body): string | undefined {
  return body.labels?.[GROUP_LABEL];
}

export function withoutGroup(body: Body): Body {
  const { [GROUP_LABEL]: group, ...labels } = body.labels ?? {};
  return group ? { ...body, labels } : body;
}

export function sourceOf(body: Body): string | undefined {
  return readLongLabel(body, SOURCE_LABEL);
}

/** A global rule takes no labels, so its guard is known by what it answers. */
export function isGuard({ labels, plugins }: Body): boolean {
  return labels
    ? labels[GUARD_LABEL] !== undefined
    : asObject(plugins?.['fault-injection']?.abort).body === GUARD_ANSWER;
}

/** Whether any installation's label is on it. */
export function isMarked(body: Body): boolean {
  return body.labels?.[INSTALLATION_LABEL] !== undefined;
}

const GO_CONTROLLER = 'apisix-ingress-controller';

export function ownerOf({ type, id, body }: ApisixObject, installation: string): Owner {
  if (isMarked(body)) return body.labels?.[INSTALLATION_LABEL] === installation ? 'ours' : 'foreign';
  const mayLackLabels = type === 'global_rules' || type === 'stream_routes' || type === 'protos';
  if (mayLackLabels && id.startsWith(`${markedParts(installation).join('_')}_`)) return 'ours';
  // 2.x spells it "manager-by"; in 1.8 a resource's own labels can overwrite the mark, but not the description.
  const marks = [body.labels?.['managed-by'], body.labels?.['manager-by']];
  return marks.includes(GO_CONTROLLER) || String(body.desc).startsWith(`Created by ${GO_CONTROLLER}`)
    ? 'legacy'
    : 'foreign';
}
