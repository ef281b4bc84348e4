import { splitObjectKey } from '../../apisix/objects.ts';
import { stringsIn, unique } from '../../lib/json.ts';
import type { DryRun } from '../../sync/dry-run.ts';
import { isGuard } from '../../sync/ownership.ts';
import { EXIT } from '../exit-codes.ts';
import { apisixDocument, apisixYaml } from '../inspect/apisix-file.ts';
import { Inspection } from '../inspect/inspection.ts';
import { arrange, isError, tell } from '../inspect/located.ts';
import { problemsOf, syncProblemsOf } from '../inspect/problems.ts';
import { assumeClusterIps, assumeNodes, assumeSecrets, variable } from '../inspect/stand-ins.ts';
import { note, toJson } from '../output.ts';
import type { Flags, OfflineSettings } from '../tool-settings.ts';

// A fixed word would be a key that everyone knows. With a variable that is not set, APISIX refuses the file.
const HIDDEN = variable('HIDDEN');

/** What the output has in place of each object that failed. */
function consequences({ outcomes, after }: DryRun): string[] {
  return [...outcomes.keys()].map((key) => {
    const body = after.get(key)?.body;
    if (!body) return `${key} is left out`;
    const refusal = splitObjectKey(key)[0] === 'routes' ? 'answers 503' : 'refuses all';
    return isGuard(body) ? `${key} ${refusal} in place of its rule` : `${key} is not as its resource asks`;
  });
}

export function translate(flags: Flags, settings: OfflineSettings): Promise<number> {
  return Inspection.run(flags, settings, false, async (inspection) => {
    inspection.focus();
    await assumeClusterIps(inspection);
    const found = problemsOf(inspection);
    const secrets = await assumeSecrets(inspection);
    const plan = await inspection.plan();
    const problems = arrange([...found, ...syncProblemsOf(inspection, plan)], flags.strict);
    tell(problems);
    // The output would lack whatever could not be read, and a broader route might answer in its place.
    if (inspection.input.problems.some(isError)) return EXIT.found;

    const mask = inspection.mask(HIDDEN);
    for (const reference of secrets.keys()) mask.harmless.add(reference);
    const objects = [...plan.after.values()];
    const assumptions = objects.flatMap((object) => assumeNodes(inspection, object) ?? []);
    const document = apisixDocument(
      flags.showSecrets ? objects : objects.map((one) => ({ ...one, body: mask.body(one) })),
    );
    const texts = new Set(stringsIn(document));
    for (const [reference, meaning] of secrets)
      if (texts.has(reference)) assumptions.push(`APISIX takes ${meaning} from the variable ${reference.slice(3, -2)}`);
    for (const message of unique([...assumptions, ...consequences(plan)])) note(message);
    if (mask.used) note('secrets are hidden, so APISIX will refuse this output; pass --show-secrets for one to load');

    const variables = new Set([...secrets.keys(), ...(mask.used ? [HIDDEN] : [])]);
    process.stdout.write(flags.output === 'json' ? toJson(document) : apisixYaml(document, variables));
    return problems.some(isError) ? EXIT.found : EXIT.ok;
  });
}
