import { digestOf } from '../lib/ids.ts';

// An earlier version is never translated again, so it carries the terms on which it was allowed. Otherwise a tenant
// could keep what has been taken away by leaving the resource broken.
// These labels are stored in users' gateways: a change here needs a migration.

const RESTRICTED_LABEL = 'apisix-operator/restricted';
const GRANTS_LABEL = 'apisix-operator/grants';

type Labels = Record<string, string>;

/** Notes whether restricted mode has checked an object, and which references it owes to ReferenceGrants. */
export function withPermits(given?: Labels, restricted = false, granted: readonly string[] = []): Labels | undefined {
  if (!restricted && granted.length === 0) return given;
  const labels = { ...given };
  if (restricted) labels[RESTRICTED_LABEL] = 'true';
  if (granted.length > 0) labels[GRANTS_LABEL] = digestOf([...new Set(granted)].sort().join());
  return labels;
}

/** Whether all that an earlier version was allowed has been checked again for the version that failed. */
export function isStillPermitted(earlier: Labels = {}, failed: Labels = {}): boolean {
  if (failed[RESTRICTED_LABEL] && !earlier[RESTRICTED_LABEL]) return false;
  return !earlier[GRANTS_LABEL] || earlier[GRANTS_LABEL] === failed[GRANTS_LABEL];
}
