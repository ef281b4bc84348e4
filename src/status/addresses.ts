import { sameJson } from '../lib/json.ts';
import type { StatusRule } from './rule.ts';

/** The status of an Ingress: where its gateways are reached. */
export const ADDRESSES: StatusRule = {
  showsAddresses: true,
  next({ status }, readiness, { addresses }) {
    if (!addresses) return undefined;
    const shown = status?.loadBalancer?.ingress ?? [];
    if (readiness) return sameJson(addresses, shown) ? undefined : { loadBalancer: { ingress: addresses } };
    // Any other addresses are those of its new owner.
    const areOurs = shown.length > 0 && shown.every((one) => addresses.some((ours) => sameJson(one, ours)));
    return areOurs ? { loadBalancer: { ingress: [] } } : undefined;
  },
};
