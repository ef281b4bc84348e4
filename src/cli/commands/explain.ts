import { objectKey } from '../../apisix/objects.ts';
import { unique } from '../../lib/json.ts';
import { EXIT } from '../exit-codes.ts';
import { explanationOf, type Gateway } from '../explain/explanation.ts';
import { arriving, type RequestFlags, requestOf } from '../explain/request.ts';
import { treeOf } from '../explain/tree.ts';
import { Inspection } from '../inspect/inspection.ts';
import { arrange, isError, tell } from '../inspect/located.ts';
import { listenersIn } from '../inspect/planes.ts';
import { originOf, problemsOf } from '../inspect/problems.ts';
import { usesCluster, withGateway } from '../inspect/sources.ts';
import { assumeClusterIps, assumeNodes, assumeSecrets } from '../inspect/stand-ins.ts';
import { drawTree, note, print } from '../output.ts';
import type { Flags, OnlineSettings } from '../tool-settings.ts';

/** What the gateway would hold, by the manifests. Undefined if they cannot be read. */
async function predict(inspection: Inspection, settings: OnlineSettings): Promise<Gateway | undefined> {
  const { input, cluster } = inspection;
  if (input.problems.some(isError)) {
    tell(arrange(input.problems));
    return undefined;
  }
  const [url] = settings.adminUrl;
  if (!url) inspection.focus();
  await assumeClusterIps(inspection);
  if (!cluster) await assumeSecrets(inspection);
  // These say why a rule of the files is missing from the answer.
  tell(arrange(problemsOf(inspection).filter((one) => one.file && (isError(one) || one.reason === 'Warning'))));
  const { after, outcomes } = await (url
    ? withGateway(url, settings, (gateway) => inspection.plan(gateway))
    : inspection.plan());
  if (!cluster) {
    const assumed = unique([...after.values()].flatMap((object) => assumeNodes(inspection, object) ?? []));
    if (assumed.length > 0) note("where endpoints are not in the files, the Service's DNS name stands for them");
  }
  const placeOf = (key: string): string | undefined => {
    const { manifest, path } = originOf(inspection, key);
    return manifest && `${manifest.file}:${manifest.lineOf(path)}`;
  };
  return { objects: after, outcomes, originOf: placeOf, listeners: listenersIn(inspection.engine) };
}

function gatewayOf(flags: Flags, settings: OnlineSettings): Promise<Gateway | undefined> {
  const [url] = settings.adminUrl;
  if (!url || flags.filename || flags.gateway)
    return Inspection.run(flags, settings, usesCluster(flags, settings), (inspection) => predict(inspection, settings));
  return withGateway(url, settings, async (gateway) => {
    const { objects } = await gateway.read();
    return { objects: new Map(objects.map((object) => [objectKey(object.type, object.id), object])) };
  });
}

export async function explain(flags: Flags & RequestFlags, settings: OnlineSettings, url = ''): Promise<number> {
  const request = requestOf(url, flags);
  if (settings.adminUrl.length > 1) note(`only the first gateway is asked: ${settings.adminUrl[0]}`);
  const gateway = await gatewayOf(flags, settings);
  if (!gateway) return EXIT.failed;
  const explanation = explanationOf(gateway, arriving(request, gateway.listeners), flags.showSecrets);
  print(flags.output, explanation, () => drawTree(treeOf(explanation)));
  if (explanation.route?.guard && settings.adminUrl.length === 0)
    note('an earlier version of this rule may still be serving; pass --admin-url to see');
  return explanation.result === 'matched' ? EXIT.ok : EXIT.found;
}
