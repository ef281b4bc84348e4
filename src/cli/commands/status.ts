import { keyOfObject, type Resource } from '../../api/objects.ts';
import { isResource } from '../../kinds.ts';
import { EXIT } from '../exit-codes.ts';
import { Inspection } from '../inspect/inspection.ts';
import { lastEvents, stateOf } from '../inspect/states.ts';
import { count, paint, print, table } from '../output.ts';
import type { ClusterSettings, Flags } from '../tool-settings.ts';
import { whyNoOperator } from './operator-presence.ts';

export function status(
  flags: Flags & { all?: boolean },
  settings: ClusterSettings & { electionId?: string },
): Promise<number> {
  return Inspection.run({}, settings, true, async ({ engine, planes, cluster }) => {
    const resources = ([...engine.store.all()] as Resource[])
      .filter(({ kind }) => isResource(kind))
      .filter(({ metadata }) => !flags.namespace || metadata.namespace === flags.namespace)
      .sort(
        (a, b) =>
          a.metadata.namespace.localeCompare(b.metadata.namespace) || keyOfObject(a).localeCompare(keyOfObject(b)),
      );
    const namespaces = flags.namespace ? [flags.namespace] : settings.watchNamespace;
    const events = cluster && (await lastEvents(cluster.client, namespaces, resources));
    const gone =
      cluster && (await whyNoOperator(cluster.client, { ...settings, installation: engine.options.installation }));
    const states = resources.flatMap((resource) => {
      const { namespace, name, uid } = resource.metadata;
      const state = stateOf(resource, planes, events?.get(uid));
      const stale = gone && state?.ready ? { ready: false, reason: 'NoOperator', message: gone } : undefined;
      return state ? { namespace, kind: resource.kind, name, ...state, ...stale } : [];
    });
    const notReady = states.filter(({ ready }) => !ready);
    const shown = flags.all ? states : notReady;

    print(flags.output, { total: states.length, notReady: notReady.length, resources: shown }, () => {
      const rows = shown.map(({ namespace, kind, name, ready, reason, message }) => [
        namespace,
        kind,
        name,
        ready ? 'True' : 'False',
        reason,
        message,
      ]);
      const summary = `${states.length - notReady.length} of ${count(states.length, 'resource')} Ready.`;
      return [
        ...(rows.length > 0 ? [...table(['NAMESPACE', 'KIND', 'NAME', 'READY', 'REASON', 'MESSAGE'], rows), ''] : []),
        states.length > 0 ? paint(notReady.length > 0 ? 'red' : 'green', summary) : 'No resources found.',
      ];
    });
    return notReady.length > 0 ? EXIT.found : EXIT.ok;
  });
}
