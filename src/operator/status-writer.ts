import { type Address, keyOfObject, type Resource, type Status } from '../api/objects.ts';
import { KIND_TABLE } from '../kinds.ts';
import { sameJson } from '../lib/json.ts';
import type { Log } from '../lib/log.ts';
import { GATEWAY_UNAVAILABLE } from '../model/outcome.ts';
import { SYNCED, SYNCED_MESSAGE } from '../status/conditions.ts';
import type { GatewayApiContext } from '../status/gateway-api/finding.ts';
import type { Readiness } from '../status/readiness.ts';
import type { StatusContext, StatusRule } from '../status/rule.ts';
import type { Source } from './source.ts';

// Having to write the same status more often than this, each time within the period, means that another insists too.
const MOST_REPEATS = 2;
const REPEAT_MS = 60_000;

/** Writes the status that a kind's rule gives, and the Events that go with it. */
export class StatusWriter {
  /** For kinds whose status cannot say which installation wrote it. An edit makes another object. */
  private readonly lastWrites = new WeakMap<Resource, { status: Status; at: number; times: number }>();

  constructor(private readonly options: { source: Source; log: Log } & Omit<StatusContext, 'now'>) {}

  /** `isNews` counts for a kind with no conditions to compare. Returns in how many milliseconds to tell it again. */
  async tell(
    resource: Resource,
    readiness: Readiness,
    addresses: Address[] | undefined,
    isNews: boolean,
  ): Promise<number | undefined> {
    const rule = KIND_TABLE[resource.kind].serve?.status;
    const context = this.contextWith(addresses);
    if (!rule?.ready && isNews) this.announce(resource, readiness);
    if (!rule) return undefined;
    const before = rule.ready?.(resource, context.installation);
    const status = await this.write(resource, rule, readiness, context);
    const now = status && rule.ready?.({ ...resource, status }, context.installation);
    if (now && (now.reason !== before?.reason || now.message !== before?.message)) this.announce(resource, readiness);
    return rule.dueIn?.(resource, context);
  }

  /** For a resource of Gateway API. `news` is what to announce, if anything. */
  async show(resource: Resource, gatewayApi: GatewayApiContext, news: Readiness | undefined): Promise<void> {
    const rule = KIND_TABLE[resource.kind].serve?.status;
    if (news) this.announce(resource, news);
    if (rule) await this.write(resource, rule, undefined, { ...this.contextWith(undefined), gatewayApi });
  }

  async retract(resource: Resource, addresses: Address[] | undefined): Promise<void> {
    const rule = KIND_TABLE[resource.kind].serve?.status;
    if (rule) await this.write(resource, rule, undefined, this.contextWith(addresses));
  }

  private contextWith(addresses: Address[] | undefined): StatusContext {
    const { installation, legacyConditions } = this.options;
    return { installation, legacyConditions, addresses, now: new Date() };
  }

  private async write(
    resource: Resource,
    rule: StatusRule,
    readiness: Readiness | undefined,
    context: StatusContext,
  ): Promise<Status | undefined> {
    const first = rule.next(resource, readiness, context);
    if (!first) return undefined;
    const last = this.lastWrites.get(resource);
    const times = last && performance.now() - last.at < REPEAT_MS && sameJson(last.status, first) ? last.times : 0;
    if (times >= MOST_REPEATS) {
      const message =
        'another controller keeps writing its status, so it is left alone; give it a class that only one serves';
      return void this.options.log.warn({ resource: keyOfObject(resource) }, message);
    }
    const before = resource.status;
    // What was found says nothing of a newer generation, which will be reported on in its turn.
    const status = await this.options.source.writeStatus(resource, first, (fresh) =>
      fresh.metadata.generation === resource.metadata.generation ? rule.next(fresh, readiness, context) : undefined,
    );
    if (status && (!rule.ready || context.gatewayApi))
      this.lastWrites.set(resource, { status, at: performance.now(), times: times + 1 });
    // Until the watch brings it, the next report must not think it unwritten.
    if (status && resource.status === before) resource.status = { ...before, ...status };
    return status;
  }

  private announce(resource: Resource, { fault, warning }: Readiness): void {
    const { source, log } = this.options;
    const about = { kind: resource.kind, namespace: resource.metadata.namespace, name: resource.metadata.name };
    if (fault) {
      source.record(resource, 'Warning', fault.reason, fault.message);
      if (fault.reason !== GATEWAY_UNAVAILABLE) log.warn({ ...about, reason: fault.reason }, fault.message);
    } else {
      source.record(resource, 'Normal', SYNCED, SYNCED_MESSAGE);
      log.debug(about, 'synced');
    }
    if (!warning) return;
    source.record(resource, 'Warning', 'SpecWarning', warning);
    log.warn({ ...about, reason: 'SpecWarning' }, warning);
  }
}
