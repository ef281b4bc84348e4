import { keyOf, type Resource } from '../api/objects.ts';
import { isResource } from '../kinds.ts';
import { asArray, asObject } from '../lib/json.ts';
import type { StandingOf } from '../sync/installations/installations.ts';
import { bodyOf } from '../sync/version.ts';
import type { Engine } from './engine.ts';

/** The global plugins that resources of any class name. */
function globalPluginsIn({ store }: Engine): Set<unknown> {
  const names = [...store.all()].flatMap((object) => {
    const { plugins, monitoring } = asObject((object as Resource).spec);
    if (object.kind === 'ApisixGlobalRule') return asArray(plugins).map((entry) => asObject(entry).name);
    return object.kind === 'ApisixClusterConfig' ? Object.keys(asObject(monitoring)) : [];
  });
  return new Set(names);
}

/** Tells what became of the resources behind another installation's objects, as of now. */
export function standingsIn(engine: Engine, sees: (source: string) => boolean): StandingOf {
  let named: Set<unknown> | undefined;
  return (version) => {
    const { type, source, guard } = version;
    if (type === 'global_rules') {
      // It names no source, so it is known by its plugin. A guard stands for whichever rule failed.
      const [plugin] = Object.keys(bodyOf(version).plugins ?? {});
      // An empty one marks a plugin that was taken over in the Go controller's rule.
      if (!plugin) return 'elsewhere';
      const ours = [...engine.desired.keys()].filter((key) => key.startsWith('global_rules/'));
      const isSame = (key: string): boolean => engine.desired.get(key)?.version.exclusives[0] === version.exclusives[0];
      if (ours.some((key) => guard || isSame(key))) return 'served';
      named ??= globalPluginsIn(engine);
      const isNamed = guard ? named.size > 0 : named.has(plugin);
      return isNamed || !sees(keyOf('ApisixGlobalRule', '*', '*')) ? 'elsewhere' : 'gone';
    }
    if (!source) return undefined;
    if (!isResource(source)) return type === 'upstreams' ? undefined : 'elsewhere';
    if (engine.reports.has(source)) return 'served';
    return sees(source) && !engine.store.peek(source) ? 'gone' : 'elsewhere';
  };
}
