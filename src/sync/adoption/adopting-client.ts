import {
  type AdminClient,
  type Change,
  type Held,
  isWrite,
  type Refusal,
  type Snapshot,
  type Traits,
} from '../../apisix/admin-client.ts';
import { type ApisixObject, type Body, objectKey } from '../../apisix/objects.ts';
import { versionOf } from '../version.ts';
import type { View } from '../view.ts';
import { GlobalRules } from './global-rules.ts';

type Refused = Map<Change, Refusal>;

const isGlobal = ({ type }: Pick<Change, 'type'>): boolean => type === 'global_rules';

/** Shows sync a gateway in which every adopted global plugin is in our own rule. It is needed after --adopt too. */
export class AdoptingClient implements AdminClient {
  readonly traits: Traits;
  private readonly rules: GlobalRules;
  /** The rules written since the last read began, of which that read may tell an old story. */
  private readonly written = new Set<string>();

  constructor(
    private readonly client: AdminClient,
    private readonly view: Pick<View, 'desired' | 'liveState'>,
  ) {
    this.traits = client.traits;
    this.rules = new GlobalRules(view.desired.installation);
  }

  get batchSize(): number {
    return this.client.batchSize;
  }

  get filled(): boolean {
    return this.client.filled;
  }

  get unsure(): boolean | undefined {
    return this.client.unsure;
  }

  async read(options?: { skipUnchanged: boolean }): Promise<Snapshot> {
    const { rules, written } = this;
    written.clear();
    const { objects, unchanged = [], abilities } = await this.client.read(options);
    const known = new Set([...written, ...unchanged.filter(isGlobal).map(({ id }) => id)]);
    for (const id of rules.stored.keys()) if (!known.has(id)) rules.stored.delete(id);
    for (const { id, body } of objects.filter(isGlobal)) if (!known.has(id)) rules.stored.set(id, body.plugins ?? {});
    // A rule that is stored as it was may still be shown otherwise, as that depends on the others.
    const shown = [...rules.stored.keys()].flatMap((id) => (written.has(id) ? [] : (rules.shown(id) ?? [])));
    return {
      objects: [...objects.filter((one) => !isGlobal(one)), ...shown],
      unchanged: [
        ...unchanged.filter((one) => !isGlobal(one)),
        ...[...written].map((id) => ({ type: 'global_rules' as const, id })),
      ],
      abilities,
    };
  }

  write(changes: Change[], held: Held, fills?: boolean): Promise<Refused> {
    return this.traits.atomic ? this.writeTogether(changes, held, fills) : this.writeInTurn(changes, held);
  }

  readUpstreams(): Promise<ApisixObject[]> {
    return this.client.readUpstreams();
  }

  probe(options?: { thorough: boolean }): Promise<boolean> {
    return this.client.probe(options);
  }

  matches(wanted: ApisixObject, stored: Body): boolean {
    return this.client.matches(wanted, stored);
  }

  /** Global rules go one by one, since several plugins may have the same home. */
  private async writeInTurn(changes: Change[], held: Held): Promise<Refused> {
    const others = changes.filter((change) => !isGlobal(change));
    const refused = await this.client.write(others, held);
    for (const change of changes.filter(isGlobal)) {
      const writes = this.rules.writesFor(change);
      for (const { id } of writes) this.written.add(id);
      for (const write of writes) {
        const refusal = (await this.client.write([write], held)).get(write);
        if (refusal) {
          refused.set(change, refusal);
          break;
        }
        this.rules.apply(write);
      }
      this.showHome(change);
    }
    return refused;
  }

  private async writeTogether(changes: Change[], held: Held, fills?: boolean): Promise<Refused> {
    const globals = changes.filter(isGlobal);
    const next = this.rules.copy();
    const writes = new Map<string, Change>();
    const causes = new Map<string, Change[]>();
    for (const change of globals) {
      for (const write of next.writesFor(change)) {
        next.apply(write);
        writes.set(write.id, write);
        causes.set(write.id, [...(causes.get(write.id) ?? []), change]);
      }
    }
    const sent = [...changes.filter((change) => !isGlobal(change)), ...writes.values()];
    const refusals = await this.client.write(sent, (type) => (isGlobal({ type }) ? next.items() : held(type)), fills);
    if (refusals.size === 0) {
      for (const write of writes.values()) this.rules.apply(write);
      for (const change of globals) this.showHome(change);
    }
    const refused: Refused = new Map();
    for (const [write, refusal] of refusals) {
      const suspects = isGlobal(write) ? (causes.get(write.id) ?? []) : [write];
      for (const [change, own] of await this.blame(suspects, refusal, held)) refused.set(change, own);
    }
    return refused;
  }

  /** The gateway refuses a rule as a whole, so each edit of it is tried alone. One that passes is harmless to repeat. */
  private async blame(suspects: Change[], refusal: Refusal, held: Held): Promise<[Change, Refusal][]> {
    const found: [Change, Refusal][] = [];
    if (suspects.length > 1)
      for (const edit of suspects.filter(isWrite)) found.push(...(await this.writeTogether([edit], held)));
    return found.length > 0 ? found : suspects.map((change) => [change, refusal]);
  }

  /** The first write of our rule takes the plugin out of theirs as it is shown, which sync did not ask for. */
  private showHome(change: Change): void {
    const { desired, liveState } = this.view;
    const id = this.rules.homeOf(change.id)?.id;
    if (id === undefined) return;
    const shown = this.rules.shown(id);
    this.written.add(id);
    liveState.set(objectKey('global_rules', id), shown && versionOf(shown, desired.installation));
  }
}
