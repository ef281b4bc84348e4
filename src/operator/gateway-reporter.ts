import { isDeepStrictEqual } from 'node:util';
import { keyOf, keyOfObject, type Resource } from '../api/objects.ts';
import type { Store } from '../engine/store.ts';
import { rowOf } from '../kinds.ts';
import type { Finding } from '../status/gateway-api/finding.ts';
import { type ObjectOutcome, type Readiness, readinessOf } from '../status/readiness.ts';
import { isSelected } from '../translate/shared/classes.ts';
import type { Lookup } from '../translate/shared/lookup.ts';
import { isProxyKey } from '../translate/v1alpha1/proxy-users.ts';
import { answerOf, BACKLOG, findingOf, isParent, ownershipOf, type ReportedPlane } from './findings.ts';
import type { Source } from './source.ts';
import type { StatusWriter } from './status-writer.ts';

export interface GatewayReporterParts {
  store: Store;
  source: Source;
  status: StatusWriter;
  faulty: Map<string, Readiness>;
  planes(): Iterable<ReportedPlane>;
  /** Asks for another report on a resource once a data plane has dealt with a key. */
  wait(plane: ReportedPlane, key: string, source: string): void;
}

/** Reports on resources of Gateway API. Their status has a part for each Gateway, so no plane waits for another. */
export class GatewayReporter {
  constructor(private readonly parts: GatewayReporterParts) {}

  /** Those that bear our name in their status, whether or not any data plane has them now. */
  *signed(controllerName: string): Iterable<string> {
    for (const object of this.parts.store.all()) if (isSigned(object, controllerName)) yield keyOfObject(object);
  }

  /** `hasLeft` says that some data plane had it until now. */
  async report(key: string, flags: ReportedPlane, hasLeft: boolean): Promise<void> {
    const { store, source, status, faulty, wait } = this.parts;
    const { options } = flags.engine;
    const { controllerName } = options;
    const resource = store.peek(key) as Resource | undefined;
    if (!resource || controllerName === undefined) return void faulty.delete(key);
    // Until every list is complete, a Gateway that is missing may only be late.
    if (!flags.engine.desired.listed) return wait(flags, BACKLOG, key);

    const { findings, outcomes, undecided } = this.gather(key);
    if (undecided.size > 0 && findings.length === 0 && isParent(key)) return;
    const lookup: Pick<Lookup, 'get'> = { get: (...name) => store.peek(keyOf(...name)) as never };
    const isSettled = (parent: string | undefined): boolean => {
      // Another installation's flags may name a plane too, for namespaces that we do not serve.
      if (parent === undefined && !isSelected(resource.metadata.namespace, lookup, options)) return false;
      const ownership = parent === undefined ? undefined : ownershipOf(parent, store, source, controllerName);
      if (ownership && ownership.is !== 'ours') return ownership.is !== 'unknown';
      const plane = [...this.parts.planes()].find(({ engine }) => engine.options.owner === ownership?.owner);
      if (plane?.engine.desired.complete) return !undecided.has(plane);
      if (plane) wait(plane, BACKLOG, key);
      return !plane && isProxyKey(parent);
    };
    const isAbandoned = hasLeft && isParent(key) && ownershipOf(key, store, source, controllerName).is === 'nobody';
    const readiness = readinessOf(
      findings.flatMap(({ problems }) => problems),
      outcomes,
    );
    const before = faulty.get(key);
    if (undecided.size === 0) {
      if (readiness.fault || readiness.warning) faulty.set(key, readiness);
      else faulty.delete(key);
    }
    const isNews = findings.length > 0 && !isDeepStrictEqual(before, faulty.get(key));
    await status.show(resource, { controllerName, findings, isSettled, isAbandoned }, isNews ? readiness : undefined);
  }

  private gather(key: string): { findings: Finding[]; outcomes: ObjectOutcome[]; undecided: Set<ReportedPlane> } {
    const [findings, outcomes, undecided] = [[] as Finding[], [] as ObjectOutcome[], new Set<ReportedPlane>()];
    for (const plane of this.parts.planes()) {
      const { engine } = plane;
      const [report, isStale] = [engine.reports.get(key), engine.isStale(key)];
      if (!report && !isStale) continue;
      const answer = answerOf(plane, key);
      if ('waitsFor' in answer) {
        this.parts.wait(plane, answer.waitsFor, key);
        undecided.add(plane);
      }
      if (!report || isStale || !engine.desired.complete || plane.provisioning === 'pending') continue;
      const finding = findingOf(plane, key, report, 'waitsFor' in answer ? undefined : answer);
      findings.push(finding);
      outcomes.push(...(finding.refused ?? []).map((outcome) => ({ ...outcome, own: true })));
    }
    return { findings, outcomes, undecided };
  }
}

export function isSigned(resource: Resource | undefined, controllerName: string): boolean {
  return resource !== undefined && rowOf(resource.kind)?.serve?.status?.isSigned?.(resource, controllerName) === true;
}
