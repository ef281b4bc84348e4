import type { Address, Condition, Resource, Status } from '../api/objects.ts';
import type { GatewayApiContext } from './gateway-api/finding.ts';
import type { Readiness } from './readiness.ts';

/** What a status depends on besides its resource. */
export interface StatusContext {
  installation: string;
  /** Also write the condition that 1.8 of the Go controller wrote. */
  legacyConditions?: boolean;
  /** Where the gateways of the resource are reached, or undefined if that is not published. */
  addresses?: Address[];
  /** For a resource of Gateway API. */
  gatewayApi?: GatewayApiContext;
  now: Date;
}

/** How a kind shows what became of it. These are pure, so after a conflict they are run again on the fresh object. */
export interface StatusRule {
  /** The status to write, or undefined if the resource has it already. Without `readiness`, it is ours no more. */
  next(resource: Resource, readiness: Readiness | undefined, context: StatusContext): Status | undefined;
  /** What an installation last said of it, or with none, whichever holds `Ready`. Absent for a kind that has no conditions. */
  ready?(
    resource: Resource,
    installation?: string,
    controllerName?: string,
  ): (Condition & { current: boolean }) | undefined;
  /** Whether its status has an entry in a controller's name. */
  isSigned?(resource: Resource, controllerName: string): boolean;
  showsAddresses?: boolean;
  /** After how many milliseconds `next` will give something else, though nothing has changed. */
  dueIn?(resource: Resource, context: StatusContext): number | undefined;
}
