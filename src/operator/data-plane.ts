import type { Access } from '../apisix/transport.ts';
import type { Engine, EngineOptions } from '../engine/engine.ts';
import type { AdminService, ServiceName } from './addresses.ts';

/** How the pods of a data plane are reached, by us and by clients. */
export interface GatewaySettings {
  adminUrls: string[];
  adminService?: AdminService;
  /** Why neither of those is set, where they should be. */
  whyNoPods?: string;
  access: Access;
  standaloneCapacity?: number;
  adopt?: boolean;
  statusAddresses: string[];
  publishService?: ServiceName;
  /** We make its pods, and learn all of the above as we do. */
  provisioned?: boolean;
}

export type PlaneSettings = EngineOptions & GatewaySettings & { resyncSeconds: number };

/** What a data plane that is added at run time must say of itself. */
export type PlaneSpec = Pick<EngineOptions, 'installation' | 'ingressClass' | 'owner'> & GatewaySettings;

/** A set of APISIX pods that hold the same configuration. Its engine runs on every replica. */
export interface DataPlane {
  settings: PlaneSettings;
  engine: Engine;
}

/** It translates by the rules of the flags, and shares none of their addresses, keys or plugin metadata. */
export function settingsOf(spec: PlaneSpec, flags: PlaneSettings): PlaneSettings {
  const { namespace, namespaceSelector, restricted, allowUnreadProtection, legacyIngress, legacyConsumerNames } = flags;
  const rules = { namespace, namespaceSelector, restricted, allowUnreadProtection, legacyIngress, legacyConsumerNames };
  const { clusterName, controllerName, resyncSeconds } = flags;
  return { ...rules, clusterName, controllerName, resyncSeconds, ...spec, flagsClass: flags.ingressClass };
}
