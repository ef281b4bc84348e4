import { isCustomKind, KINDS } from '../../api/kinds.ts';
import { type AnyObject, keyOf, keyOfObject, type Resource, splitKey } from '../../api/objects.ts';
import type { FieldPath, Problem } from '../../api/problem.ts';
import { asArray, asObject } from '../../lib/json.ts';
import type { Manifest } from '../../manifests/parse.ts';
import { routeName } from '../../model/names.ts';
import type { DryRun } from '../../sync/dry-run.ts';
import { bodyOf } from '../../sync/version.ts';
import { parsePath } from '../../translate/apisix/config-path.ts';
import { classOf, isOurs } from '../../translate/shared/classes.ts';
import { type Finding, locate } from './findings.ts';
import type { Inspection } from './inspection.ts';

const NAMED = new RegExp(`\\b(${Object.keys(KINDS).join('|')}) ([a-z0-9.-]+)/([a-z0-9.-]*[a-z0-9])`);
const DOES_NOT_EXIST = 'does not exist; create it or correct the name';

/** Whether a problem would go away with an object that may well exist, or be applied later. */
function lacksObject({ engine, cluster }: Inspection, { reason, message }: Problem): boolean {
  if (reason === 'RefNotPermitted') return !cluster;
  if (!reason.endsWith('NotFound')) return false;
  const [, kind = '', namespace = '', name = ''] = NAMED.exec(message) ?? [];
  if (kind === 'Secret' || kind === 'ConfigMap') return !engine.store.get(kind, namespace, name);
  return kind !== '' && !engine.store.peek(keyOf(kind, namespace, name));
}

function findingOf(inspection: Inspection, key: string, problem: Problem): Finding {
  const finding = locate(problem, inspection.input.origins.get(key), key);
  if (!lacksObject(inspection, problem)) return finding;
  const message = inspection.cluster ? problem.message : problem.message.replace(DOES_NOT_EXIST, 'is not in the files');
  return { ...finding, severity: 'warning', message };
}

/** Why the operator leaves a resource of the files alone. An Ingress that names another class is simply not ours. */
function whyUnserved({ engine: { options, store } }: Inspection, resource: Resource): Problem | undefined {
  const { ingressClass } = options;
  const named = classOf(resource, options);
  const lookup = { get: (kind: string, namespace: string, name: string) => store.peek(keyOf(kind, namespace, name)) };
  const warning = (message: string, ...path: string[]): Problem => ({ reason: 'Warning', path, message });
  if (isOurs(resource, lookup as Parameters<typeof isOurs>[1], options))
    return warning(
      'is passed over, as no Namespace of this name matches --namespace-selector',
      'metadata',
      'namespace',
    );
  if (named === undefined)
    return warning(`is passed over, as it names no class; set ingressClassName: ${ingressClass}`, 'spec');
  if (resource.kind === 'Ingress') return undefined;
  const message = `is passed over, as it is not ${ingressClass}; correct it, or pass --ingress-class ${named}`;
  return warning(message, 'spec', 'ingressClassName');
}

/** What reading and translating found: in the files, or with none, in the cluster. */
export function problemsOf(inspection: Inspection): Finding[] {
  const { engine, input } = inspection;
  const keys = input.objects.size > 0 || input.findings.length > 0 ? input.objects.keys() : engine.reports.keys();
  const found = [...keys].flatMap((key) => {
    const report = engine.reports.get(key);
    if (report) return report.problems.map((problem) => findingOf(inspection, key, problem));
    const resource = input.objects.get(key) as Resource;
    const problem = (resource.kind === 'Ingress' || isCustomKind(resource.kind)) && whyUnserved(inspection, resource);
    return problem ? findingOf(inspection, key, problem) : [];
  });
  return [...input.findings, ...found];
}

/** The faults in the specs of definitions that a later one replaces, as when a folder holds several environments. */
export async function shadowedProblemsOf(inspection: Inspection): Promise<Finding[]> {
  const { engine, input } = inspection;
  const findings: Finding[] = [];
  for (const [object, manifest] of input.shadowed) {
    const key = keyOfObject(object);
    const last = engine.store.peek(key) as AnyObject;
    engine.store.set(object);
    await inspection.settle();
    for (const problem of engine.reports.get(key)?.problems ?? [])
      if (problem.reason === 'InvalidSpec') findings.push(locate(problem, manifest, key));
    engine.store.set(last);
  }
  await inspection.settle();
  return findings;
}

interface Origin {
  source?: string;
  manifest?: Manifest;
  path: FieldPath;
}

/** The resource that an APISIX object comes from, and the part of it. */
export function originOf({ engine, input }: Inspection, objectKey: string): Origin {
  const want = engine.desired.get(objectKey);
  // An upstream's settings are written in the ApisixUpstream that has its Service's name.
  const source = want?.version.source?.replace(/^Service\//, 'ApisixUpstream/');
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
export function troublesOf(inspection: Inspection, { outcomes }: DryRun): Finding[] {
  const { desired } = inspection.engine;
  const told = new Set([...desired.keys()].map((key) => desired.get(key)?.failure?.message));
  return [...outcomes]
    .filter(([, { message }]) => !told.has(message))
    .map(([key, trouble]) => {
      const { source, manifest, path } = originOf(inspection, key);
      const finding = locate({ ...trouble, path }, manifest, source);
      return { ...finding, severity: 'warning', resource: finding.resource ?? key };
    });
}
