import { foreignJobs, type Job, mayHideAccessControl } from '../../api/foreign-annotations.ts';
import { asArray, asObject, asText } from '../../lib/json.ts';
import type { Access } from '../../model/access.ts';
import type { Match } from '../../model/match.ts';
import type { Plugins } from '../../model/plugins.ts';
import { accessProtections, CLIENT_ADDRESSES, pluginProtections } from '../../model/protection.ts';
import { type Defences, JOBS } from './protection-jobs.ts';
import type { Scope } from './scope.ts';

/** An annotation that asks for protection where it is not read: for a job, or for the plugins of a plugin config. */
export type Ask = { key: string } & ({ job: Job } | { pluginConfig: string });

/** What a rule does about access itself. */
export interface Guarded {
  access?: Access;
  plugins?: Plugins;
  match?: Match;
  pluginConfig?: { namespace: string; name: string };
}

export function foreignAsks({ metadata: { annotations = {} }, result }: Scope): Ask[] {
  for (const key of Object.keys(annotations).filter((one) => mayHideAccessControl(one, annotations))) {
    const message =
      'is not read; if what it names controls access, add a plugin that does the same, and then remove it';
    result.problems.push({ reason: 'Warning', path: ['metadata', 'annotations', key], message });
  }
  return Object.keys(annotations).flatMap((key) => foreignJobs(key, annotations).map((job) => ({ key, job })));
}

/** The entries that are on, as written. */
export function enabledPlugins(entries: unknown): Plugins {
  const enabled = asArray(entries).filter((entry) => asObject(entry).enable === true);
  return Object.fromEntries(enabled.map(asObject).map(({ name, config }) => [asText(name), asObject(config)]));
}

function pluginsOf({ lookup }: Scope, namespace: string, name: string): Plugins | undefined {
  const found = lookup.get('ApisixPluginConfig', namespace, name);
  return found && enabledPlugins(asObject(found.spec).plugins);
}

function defencesOf({ access, plugins: own, match }: Guarded, shared: Plugins | undefined): Defences {
  const plugins = { ...shared, ...own };
  const names = [...pluginProtections(plugins), ...accessProtections({ ...access, methods: undefined })];
  if (access?.methods || match?.methods) names.push('methods');
  if (match?.clients) names.push(CLIENT_ADDRESSES);
  const lists = access?.addresses && { whitelist: access.addresses.allow, blacklist: access.addresses.deny };
  return { names, addresses: lists ?? (names.includes('ip-restriction') ? plugins['ip-restriction'] : undefined) };
}

/** What it asks for and how to give that, unless the rule has it. */
function lackOf(scope: Scope, ask: Ask, defences: Defences): { what: string; cure: string } | undefined {
  if ('job' in ask) {
    const { what, isDone, cure, annotation } = JOBS[ask.job];
    if (isDone?.(defences)) return undefined;
    return { what, cure: annotation && scope.kind === 'Ingress' ? `set ${annotation}` : cure };
  }
  const asked = pluginsOf(scope, scope.metadata.namespace, ask.pluginConfig);
  if (asked && pluginProtections(asked).every((name) => defences.names.includes(name))) return undefined;
  return { what: 'plugins that may control access', cure: "name them in the rule's plugin_config_name" };
}

/**
 * Closes a rule for each ask that nothing of ours answers. Returns what its draft must add to its access, so that it
 * counts as protected. `placeOf` says where an annotation's problem is shown.
 */
export function refuseUnread(
  scope: Scope,
  asks: Ask[],
  rule: Guarded,
  placeOf: (key: string) => Scope = () => scope,
): Access {
  if (asks.length === 0) return {};
  const { pluginConfig } = rule;
  const shared = pluginConfig && pluginsOf(scope, pluginConfig.namespace, pluginConfig.name);
  const defences = defencesOf(rule, shared);
  const access: Access = {};
  for (const ask of asks) {
    const lack = lackOf(scope, ask, defences);
    if (!lack) continue;
    const place = placeOf(ask.key);
    const subject = place === scope ? `the annotation ${ask.key} ` : '';
    const fact = `${subject}asks for ${lack.what}, but is not read on an ${scope.kind}`;
    // A plugin config that is missing has failed the rule already, and may do the job once it is there.
    const undecided = pluginConfig && !shared;
    if (scope.options.allowUnreadProtection) {
      if (!undecided) place.warn(`${fact}, so requests are served without that; ${lack.cure}`);
      continue;
    }
    access[('job' in ask && JOBS[ask.job].part) || 'authentication'] = {};
    if (undecided) continue;
    // The webhook refuses only what no other resource could mend.
    const reason = pluginConfig || 'pluginConfig' in ask ? 'ReferenceNotFound' : 'InvalidSpec';
    const optOut = 'To serve them as they are, run the operator with --allow-unread-protection';
    place.forbid(reason, `${fact}, so requests are refused; ${lack.cure}. ${optOut}`);
  }
  return access;
}
