import { isDeepStrictEqual } from 'node:util';
import { keyOfObject, type Resource } from '../../api/objects.ts';
import { describeProblem, type Problem } from '../../api/problem.ts';
import { unique } from '../../lib/json.ts';
import { messageOf } from '../../lib/log.ts';
import { adminUrls } from '../../operator/addresses.ts';
import type { Operator } from '../../operator/operator.ts';
import { isOurs } from '../../translate/shared/classes.ts';
import { translate } from '../../translate/translate.ts';
import { GatewayCheck } from './gateway-check.ts';
import { AuthorsView, EMPTY_CLUSTER } from './lookups.ts';

export interface Review {
  /** Any of these refuses the resource. */
  faults: string[];
  warnings: string[];
}

const isFatal = ({ reason }: Problem): boolean => reason === 'InvalidSpec' || reason === 'NotPermitted';
const content = ({ spec, metadata }: Resource): unknown => [spec, metadata.annotations];

/** Decides whether a resource could ever work, and what else its author should know. */
export class Reviewer {
  private readonly gateway: GatewayCheck;

  constructor(private readonly operator: Operator) {
    const { adminService, adminUrls: fixed, access } = operator.settings;
    this.gateway = new GatewayCheck(
      () => (adminService ? adminUrls(operator.engine.store, adminService) : fixed),
      access,
    );
  }

  /** `old` is the stored version, for an update. */
  async review(resource: Resource, old?: Resource): Promise<Review> {
    if (!this.serves(resource) || (old && isDeepStrictEqual(content(old), content(resource))))
      return { faults: [], warnings: [] };
    const { faults, warnings } = await this.examine(resource);
    // A rule that was broken already must not block a fix or a rollout of the others.
    const known = faults.length > 0 && old && this.serves(old) ? (await this.examine(old)).faults : [];
    return {
      faults: faults.filter((fault) => !known.includes(fault)),
      warnings: unique([...faults.filter((fault) => known.includes(fault)), ...warnings, ...this.doubts(resource)]),
    };
  }

  private serves(resource: Resource): boolean {
    const { settings, engine, source } = this.operator;
    const { namespace } = resource.metadata;
    const view = new AuthorsView(engine.store, namespace);
    if (!source.sees(keyOfObject(resource)) || !isOurs(resource, view, settings)) return false;
    if (!settings.namespaceSelector || !namespace) return true;
    const found = view.get('Namespace', '', namespace);
    return found !== undefined && settings.namespaceSelector(found.metadata.labels);
  }

  private async examine(resource: Resource): Promise<Review> {
    const { settings } = this.operator;
    const faults = translate(resource, EMPTY_CLUSTER, settings).problems.filter(isFatal).map(describeProblem);
    if (faults.length > 0) return { faults, warnings: [] };
    // APISIX checks Lua by running it, and whoever reaches this port can ask. Restricted mode leaves all code out.
    const { objects } = translate(resource, EMPTY_CLUSTER, { ...settings, restricted: true });
    try {
      return { faults: await this.gateway.faults(objects), warnings: [] };
    } catch (error) {
      const warning = `plugin configs were not checked (${messageOf(error)}); see the resource's status`;
      return { faults: [], warnings: [warning] };
    }
  }

  /** What keeps it from working in the cluster as it is now. */
  private doubts(resource: Resource): string[] {
    const { settings, engine } = this.operator;
    if (this.operator.unreadiness()) return [];
    const view = new AuthorsView(engine.store, resource.metadata.namespace);
    const { problems } = translate(resource, view, settings);
    return problems.filter((problem) => !isFatal(problem) && !view.caused(problem)).map(describeProblem);
  }
}
