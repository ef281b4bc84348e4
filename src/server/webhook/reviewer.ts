import { isDeepStrictEqual } from 'node:util';
import { keyOfObject, type Resource } from '../../api/objects.ts';
import { describeProblem, isUnavailable, type Problem } from '../../api/problem.ts';
import { attach, rowOf, translate } from '../../kinds.ts';
import { unique } from '../../lib/json.ts';
import { messageOf } from '../../lib/log.ts';
import { perObject } from '../../lib/per-object.ts';
import { adminUrls } from '../../operator/addresses.ts';
import type { DataPlane, PlaneSettings } from '../../operator/data-plane.ts';
import type { Operator } from '../../operator/operator.ts';
import { render } from '../../render/render.ts';
import { EMPTY_LOOKUP } from '../../translate/shared/lookup.ts';
import { authorsView } from './authors-view.ts';
import { gatewayApiWarnings } from './gateway-api.ts';
import { Validator } from './validator.ts';

export interface Review {
  /** Any of these refuses the resource. */
  faults: string[];
  warnings: string[];
}

const isFatal = ({ reason }: Problem): boolean => reason === 'InvalidSpec' || reason === 'NotPermitted';
const content = ({ spec, metadata }: Resource): unknown => [spec, metadata.annotations];

/** Decides whether a resource could ever work, and what else its author should know. */
export class Reviewer {
  private readonly validatorOf = perObject(
    ({ adminService, adminUrls: fixed, access }: PlaneSettings) =>
      new Validator(() => (adminService ? adminUrls(this.operator.store, adminService) : fixed), access),
  );

  constructor(private readonly operator: Operator) {}

  /** `old` is the stored version, for an update. */
  async review(resource: Resource, old?: Resource): Promise<Review> {
    const unchanged = old && isDeepStrictEqual(content(old), content(resource));
    const { gatewayApi, classless } = rowOf(resource.kind)?.serve ?? {};
    if (!unchanged && (gatewayApi || classless))
      return { faults: [], warnings: gatewayApiWarnings(resource, this.operator) };
    const planes = unchanged ? [] : [...this.operator.planes.values()].filter((plane) => this.serves(plane, resource));
    const reviews = await Promise.all(planes.map((plane) => this.reviewFor(plane, resource, old)));
    return {
      faults: unique(reviews.flatMap(({ faults }) => faults)),
      warnings: unique(reviews.flatMap(({ warnings }) => warnings)),
    };
  }

  private async reviewFor(plane: DataPlane, resource: Resource, old?: Resource): Promise<Review> {
    const { faults, warnings } = await this.examine(plane, resource);
    // A rule that was broken already must not block a fix or a rollout of the others.
    const known = faults.length > 0 && old && this.serves(plane, old) ? (await this.examine(plane, old)).faults : [];
    return {
      faults: faults.filter((fault) => !known.includes(fault)),
      warnings: [...faults.filter((fault) => known.includes(fault)), ...warnings, ...this.doubts(plane, resource)],
    };
  }

  private serves({ settings }: DataPlane, resource: Resource): boolean {
    const { store, source } = this.operator;
    return source.sees(keyOfObject(resource)) && attach(resource, authorsView(store, ''), settings);
  }

  /** What is wrong with a resource in an empty cluster is wrong in whatever order things are applied. */
  private async examine(plane: DataPlane, resource: Resource): Promise<Review> {
    const { settings } = plane;
    const faults = translate(resource, EMPTY_LOOKUP, settings).problems.filter(isFatal).map(describeProblem);
    if (faults.length > 0) return { faults, warnings: [] };
    // APISIX checks Lua by running it, and whoever reaches this port can ask. Restricted mode leaves all code out.
    const objects = render(translate(resource, EMPTY_LOOKUP, { ...settings, restricted: true }).items, {});
    try {
      return { faults: await this.validatorOf(settings).faults(objects), warnings: [] };
    } catch (error) {
      const warning = `plugin configs were not checked (${messageOf(error)}); see the resource's status`;
      return { faults: [], warnings: [warning] };
    }
  }

  /** What keeps it from working in the cluster as it is now. */
  private doubts({ settings }: DataPlane, resource: Resource): string[] {
    if (this.operator.unreadiness()) return [];
    const { problems } = translate(resource, authorsView(this.operator.store, resource.metadata.namespace), settings);
    return problems.filter((problem) => !isFatal(problem) && !isUnavailable(problem)).map(describeProblem);
  }
}
