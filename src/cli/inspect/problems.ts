import { type AnyObject, keyOfObject, nameOfKey, type Resource, splitKey } from '../../api/objects.ts';
import { describeProblem, type FieldPath, type Problem } from '../../api/problem.ts';
import { authorOf, KIND_TABLE, translate } from '../../kinds.ts';
import { asArray, asObject } from '../../lib/json.ts';
import type { Manifest } from '../../manifests/parse.ts';
import { routeName } from '../../model/names.ts';
import type { DryRun } from '../../sync/dry-run.ts';
import { bodyOf } from '../../sync/version.ts';
import { parsePath } from '../../translate/apisix/config-path.ts';
import type { Inspection } from './inspection.ts';
import { missingParents } from './lineage.ts';
import { type LocatedProblem, locate } from './located.ts';
import { lookupOf } from './planes.ts';

/** A problem is only a warning if it would go away with an object that may well exist, or be applied later. */
function locatedIn({ input, cluster }: Inspection, key: string, problem: Problem): LocatedProblem {
  const located = locate(problem, input.origins.get(key), key);
  if (cluster) return problem.missing ? { ...located, severity: 'warning' } : located;
  if (problem.missing)
    return { ...located, severity: 'warning', message: `${nameOfKey(problem.missing)} is not in the files` };
  return problem.reason === 'RefNotPermitted' ? { ...located, severity: 'warning' } : located;
}

/** Why the operator leaves a resource of the files alone. An Ingress that names another class is simply not ours. */
function whyUnserved({ planes }: Inspection, resource: Resource): Problem | undefined {
  const { options } = planes.flags;
  const { serve } = KIND_TABLE[resource.kind];
  if (!serve || serve.setting || serve.gatewayApi) return undefined;
  const { ingressClass } = options;
  const named = serve.classOf?.(resource, options);
  const warning = (message: string, ...path: string[]): Problem => ({ reason: 'Warning', path, message });
  if (serve.attach(resource, lookupOf(planes.flags), options))
    return warning(
      'is passed over, as no Namespace of this name matches --namespace-selector',
      'metadata',
      'namespace',
    );
  if (named === undefined)
    return warning(`is passed over, as it names no class; set ingressClassName: ${ingressClass}`, 'spec');
  if (serve.shared) return undefined;
  const message = `is passed over, as it is not ${ingressClass}; correct it, or pass --ingress-class ${named}`;
  return warning(message, 'spec', 'ingressClassName');
}

/** What the data planes that have a resource say of it, each thing once. Undefined if none has it. */
function reported({ planes }: Inspection, key: string): Problem[] | undefined {
  const engines = planes.of(key);
  const problems = engines.flatMap(({ reports }) => reports.get(key)?.problems ?? []);
  return engines.length > 0 ? [...new Map(problems.map((one) => [describeProblem(one), one])).values()] : undefined;
}

function problemsAt(inspection: Inspection, key: string): Problem[] {
  const { planes, input, cluster } = inspection;
  const { store, options } = planes.flags;
  const [resource, found] = [input.objects.get(key) as Resource | undefined, reported(inspection, key)];
  const serve = resource && KIND_TABLE[resource.kind].serve;
  if (!resource || !(serve?.gatewayApi || serve?.classless))
    return found ?? [(resource && whyUnserved(inspection, resource)) ?? []].flat();
  // No plane has a policy whose target no route uses, nor a GatewayProxy that nothing names, but their specs can
  // be checked all the same.
  if (!found && (serve.foundBy === 'lookup' || serve.classless))
    return translate(resource, lookupOf(planes.flags), options).problems.filter(
      ({ reason }) => reason === 'InvalidSpec',
    );
  // A class that is assumed is the chart's own, and not worth a word.
  const exists = (parent: string): boolean =>
    input.objects.has(parent) ||
    ((cluster !== undefined || resource.kind === 'Gateway') && store.peek(parent) !== undefined);
  return [...missingParents(resource, exists), ...(found ?? [])];
}

/** What reading and translating found: in the files, or with none, in the cluster. */
export function problemsOf(inspection: Inspection): LocatedProblem[] {
  const { engine, input } = inspection;
  const keys = input.objects.size > 0 || input.problems.length > 0 ? input.objects.keys() : engine.reports.keys();
  const found = [...keys].flatMap((key) => problemsAt(inspection, key).map((one) => locatedIn(inspection, key, one)));
  return [...input.problems, ...found];
}

/** The faults in the specs of definitions that a later one replaces, as when a folder holds several environments. */
export async function shadowedProblemsOf(inspection: Inspection): Promise<LocatedProblem[]> {
  const { engine, input } = inspection;
  const problems: LocatedProblem[] = [];
  for (const [object, manifest] of input.shadowed) {
    const key = keyOfObject(object);
    const last = engine.store.peek(key) as AnyObject;
    engine.store.set(object);
    await inspection.settle();
    for (const problem of reported(inspection, key) ?? [])
      if (problem.reason === 'InvalidSpec') problems.push(locate(problem, manifest, key));
    engine.store.set(last);
  }
  await inspection.settle();
  return problems;
}

interface Origin {
  source?: string;
  manifest?: Manifest;
  path: FieldPath;
}

/** The resource that an APISIX object comes from, and the part of it. */
export function originOf({ engine, input }: Inspection, objectKey: string): Origin {
  const want = engine.desired.get(objectKey);
  const source = want?.version.source && authorOf(want.version.source);
  const manifest = input.origins.get(source ?? '');
  if (!want?.failure) return { source, manifest, path: parsePath(want?.field ?? '') ?? [] };
  // A draft does not say where it is from, but its name does.
  const [, namespace, name] = splitKey(source ?? '');
  const index = asArray(asObject(manifest?.object.spec).http).findIndex(
    (rule) => routeName(namespace, name, String(asObject(rule).name)) === bodyOf(want.version).name,
  );
  return { source, manifest, path: index < 0 ? ['spec'] : ['spec', 'http', index] };
}

/** What only the sync finds, such as an id that names nothing, or an object of someone else's in the way. */
export function syncProblemsOf(inspection: Inspection, { outcomes }: DryRun): LocatedProblem[] {
  const { desired } = inspection.engine;
  const told = new Set([...desired.keys()].map((key) => desired.get(key)?.failure?.message));
  return [...outcomes]
    .filter(([, { message }]) => !told.has(message))
    .map(([key, outcome]) => {
      const { source, manifest, path } = originOf(inspection, key);
      const located = locate({ ...outcome, path }, manifest, source);
      return { ...located, severity: 'warning', resource: located.resource ?? key };
    });
}
