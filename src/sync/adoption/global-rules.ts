import type { Change, Item } from '../../apisix/admin-client.ts';
import { sameStored } from '../../apisix/compare.ts';
import type { ApisixObject, Plugins } from '../../apisix/objects.ts';
import { markedId } from '../../model/names.ts';
import { mayBeLegacyGlobalId } from './legacy-objects.ts';

// APISIX refuses a plugin in two global rules, so it cannot move without being off for a moment. An adopted plugin
// therefore stays in the Go controller's rule, its home, and our own rule for it is stored empty, to mark it as ours.
// These marks are stored in users' gateways: a change here needs a migration.

const type = 'global_rules';
const isEmpty = (plugins: Plugins = {}): boolean => Object.keys(plugins).length === 0;
const itemOf = (id: string, plugins: Plugins): Item => ({ type, id, json: JSON.stringify({ plugins }) });
const pluginsIn = ({ json }: Change): Plugins => JSON.parse(json ?? '{}').plugins ?? {};

/** The global rules that a gateway stores, and how they would be if each adopted plugin were in our rule. */
export class GlobalRules {
  constructor(
    private readonly installation: string,
    readonly stored = new Map<string, Plugins>(),
  ) {}

  copy(): GlobalRules {
    return new GlobalRules(this.installation, new Map(this.stored));
  }

  items(): Item[] {
    return [...this.stored].map(([id, plugins]) => itemOf(id, plugins));
  }

  apply(change: Change): void {
    if (change.json === undefined) this.stored.delete(change.id);
    else this.stored.set(change.id, pluginsIn(change));
  }

  /** A rule as sync sees it. One of theirs that has only adopted plugins is not seen. */
  shown(id: string): ApisixObject | undefined {
    const stored = this.stored.get(id);
    if (!stored) return undefined;
    const home = this.homeOf(id);
    if (home) return { type, id, body: { plugins: { [home.plugin]: home.plugins[home.plugin] ?? null } } };
    const rest = Object.entries(stored).filter(([plugin]) => !this.isAdopted(plugin, id));
    return rest.length > 0 || isEmpty(stored) ? { type, id, body: { plugins: Object.fromEntries(rest) } } : undefined;
  }

  /** The writes that make a change to a rule as it is shown, in an order that may be broken off anywhere. */
  writesFor(change: Change): Change[] {
    const { id, json, claim } = change;
    const leave = (at: string, plugins: Plugins): Change =>
      isEmpty(plugins) ? { type, id: at } : { ...itemOf(at, plugins), claim };
    const home = this.homeOf(id);
    if (!home) {
      const adopted = Object.entries(this.stored.get(id) ?? {}).filter(([plugin]) => this.isAdopted(plugin, id));
      return [adopted.length > 0 ? leave(id, { ...pluginsIn(change), ...Object.fromEntries(adopted) }) : change];
    }
    const { [home.plugin]: old, ...others } = home.plugins;
    const isMarked = this.stored.has(id);
    if (json === undefined) return isMarked ? [leave(home.id, others), change] : [change];
    const config = pluginsIn(change)[home.plugin] ?? old ?? null;
    const edit = sameStored(config, old) ? [] : [leave(home.id, { ...others, [home.plugin]: config })];
    return isMarked ? edit : [...edit, { ...itemOf(id, {}), claim }];
  }

  /** The rule of theirs that has the plugin which our rule of this id lacks. */
  homeOf(ours: string): { id: string; plugins: Plugins; plugin: string } | undefined {
    if (!isEmpty(this.stored.get(ours))) return undefined;
    for (const [id, plugins] of this.stored) {
      const plugin = Object.keys(plugins).find((name) => mayBeLegacyGlobalId(id, name) && this.idOf(name) === ours);
      if (plugin) return { id, plugins, plugin };
    }
    return undefined;
  }

  private idOf(plugin: string): string {
    return markedId({ installation: this.installation }, plugin);
  }

  private isAdopted(plugin: string, from: string): boolean {
    const id = this.idOf(plugin);
    return this.stored.has(id) && this.homeOf(id)?.id === from;
  }
}
