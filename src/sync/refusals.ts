import type { Refusal } from '../apisix/admin-client.ts';
import { backoffMs } from '../lib/backoff.ts';
import type { Outcome } from '../model/outcome.ts';
import { MODULE_PLUGINS } from '../model/plugins.ts';
import { BACKEND_VERIFICATION } from '../model/protection.ts';
import { originalOf, type Version } from './version.ts';

const QUICK_RETRIES = 6;
// A version, its stand-ins and its guards.
const REMEMBERED_PER_KEY = 8;

interface Entry {
  /** Undefined for a deletion. */
  json: string | undefined;
  outcome: Outcome;
  lasting: boolean;
  /** It was of a cover or a bridge, whose key never has an outcome of its own. */
  extra?: boolean;
}

/** APISIX's own words speak only of a plugin's name or a field's type. */
function explanationFor(version: Version | undefined, message: string): string {
  if (Object.values(MODULE_PLUGINS).some((plugin) => message.includes(`unknown plugin [${plugin}]`)))
    return "it needs a gateway with the operator's module and its nginx text; ";
  if (!version?.protects.includes(BACKEND_VERIFICATION) || !message.includes('verify')) return '';
  return "it gets no request, as its BackendTLSPolicy needs a gateway with the operator's module and its nginx text; ";
}

/** What one gateway has refused, so that it is not sent again and again. */
export class Refusals {
  private readonly entries = new Map<string, Entry[]>();
  private readonly attempts = new Map<string, number>();

  of(key: string, json: string | undefined): Outcome | undefined {
    return this.entries.get(key)?.find((entry) => entry.json === json)?.outcome;
  }

  /** Returns how long to wait if the change is to be tried again, and otherwise remembers it as refused. */
  note(key: string, version: Version | undefined, { message, retry }: Refusal): number | undefined {
    const attempts = (this.attempts.get(key) ?? 0) + 1;
    if (retry === 'soon' && attempts <= QUICK_RETRIES) {
      this.attempts.set(key, attempts);
      return backoffMs(attempts, 50, 1000);
    }
    this.attempts.delete(key);
    const outcome = {
      reason: 'GatewayRejected',
      message: `${explanationFor(version, message)}APISIX refused it: ${message}`,
    };
    const earlier = this.entries.get(key) ?? [];
    this.entries.set(
      key,
      [
        { json: version && originalOf(version).json, outcome, lasting: retry === 'never', extra: version?.extra },
        ...earlier,
      ].slice(0, REMEMBERED_PER_KEY),
    );
    return undefined;
  }

  /** The key has come to rest. Its refusals matter only while it still fails. */
  settle(key: string, failed: boolean): void {
    this.attempts.delete(key);
    if (!failed && !this.entries.get(key)?.[0]?.extra) this.entries.delete(key);
  }

  /** Forgets those that may pass now. */
  forgive(lastingToo: boolean): void {
    for (const [key, entries] of this.entries) {
      const kept = lastingToo ? [] : entries.filter(({ lasting }) => lasting);
      if (kept.length > 0) this.entries.set(key, kept);
      else this.entries.delete(key);
    }
  }
}
