import { describeVerdict, type Verdict } from '../../sync/installations/installations.ts';
import { EXIT } from '../exit-codes.ts';
import { type Change, changesOf, type FieldChange } from '../inspect/changes.ts';
import { Inspection } from '../inspect/inspection.ts';
import { arrange, describeLocated, isError, type LocatedProblem, tell } from '../inspect/located.ts';
import { otherInstallations } from '../inspect/other-installations.ts';
import { problemsOf, syncProblemsOf } from '../inspect/problems.ts';
import { usesCluster, withGateway } from '../inspect/sources.ts';
import { assumeClusterIps } from '../inspect/stand-ins.ts';
import { paint, print, printable, toYaml } from '../output.ts';
import { UsageError } from '../settings.ts';
import type { DiffSettings, Flags } from '../tool-settings.ts';

interface GatewayDiff {
  url: string;
  changes: Change[];
  /** Objects of the Go controller that --adopt would leave, as nothing replaces them. */
  leftovers: string[];
  /** Other installations that have objects here. */
  installations: Verdict[];
  problems: LocatedProblem[];
}

const MARKS = { create: ['+', 'green'], update: ['~', 'yellow'], delete: ['-', 'red'] } as const;

function describeField({ field, before, after }: FieldChange): string {
  const text = (value: unknown): string => JSON.stringify(value).replace(/^"(\[hidden\])"$/, '$1');
  if (before === undefined) return paint('green', printable(`+ ${field}: ${text(after)}`));
  if (after === undefined) return paint('red', printable(`- ${field}: ${text(before)}`));
  return paint('yellow', printable(`~ ${field}: ${text(before)} → ${text(after)}`));
}

function describeChange({ action, type, id, name, resource, guard, body, fields = [] }: Change): string[] {
  const [mark, colour] = MARKS[action];
  const about = [resource ?? name, guard && 'refuses requests until its resource is mended'].filter(Boolean).join(', ');
  // The first line says what our labels do.
  const labels = Object.entries(body?.labels ?? {}).filter(([label]) => !/^apisix-operator($|\/)/.test(label));
  const content =
    body &&
    toYaml({
      ...body,
      ...(guard && { plugins: undefined }),
      labels: labels.length > 0 ? Object.fromEntries(labels) : undefined,
    });
  const details = content ? content.trimEnd().split('\n').map(printable) : fields.map(describeField);
  return [
    `${paint([colour, 'bold'], printable(`${mark} ${type}/${id}`))}  ${paint('dim', printable(about))}`.trimEnd(),
    ...details.map((line) => `    ${line}`),
  ];
}

function describeGateway({ url, changes, leftovers, installations, problems }: GatewayDiff): string[] {
  const counts = Object.keys(MARKS).map(
    (action) => `${changes.filter((change) => change.action === action).length} to ${action}`,
  );
  const details = [
    ...changes.flatMap(describeChange),
    ...leftovers.map((key) => printable(`! ${key}  stays: the Go controller made it, and nothing replaces it`)),
    ...installations.map((one) => paint(one.abandoned ? 'red' : 'dim', printable(`! ${describeVerdict(one)}`))),
    ...problems.map((problem) => describeLocated(problem, paint)),
  ];
  return [
    ...details,
    ...(details.length > 0 ? [''] : []),
    `${url}: ${changes.length > 0 ? counts.join(', ') : 'no changes'}.`,
  ];
}

export async function diff(flags: Flags, settings: DiffSettings): Promise<number> {
  if (settings.adminUrl.length === 0)
    throw new UsageError('--admin-url: is required; "kubectl port-forward" reaches an Admin API inside a cluster');
  return Inspection.run(flags, settings, usesCluster(flags, settings), async (inspection) => {
    if (inspection.input.problems.some(isError)) {
      tell(arrange(inspection.input.problems));
      return EXIT.failed;
    }
    if (inspection.cluster) await assumeClusterIps(inspection);
    const gateways: GatewayDiff[] = [];
    for (const url of settings.adminUrl) {
      const plan = await withGateway(url, settings, (gateway) => inspection.plan(gateway, settings.adopt));
      gateways.push({
        url,
        changes: changesOf(plan, flags.showSecrets ? undefined : inspection.mask()),
        leftovers: plan.leftovers,
        installations: otherInstallations(inspection, plan.before.values(), settings.sharesGatewayWith),
        problems: arrange([...problemsOf(inspection), ...syncProblemsOf(inspection, plan)]),
      });
    }
    const changed = gateways.some(({ changes }) => changes.length > 0);
    print(flags.output, { changed, gateways }, () => gateways.flatMap(describeGateway));
    // A faulty rule changes nothing while its earlier version serves, which must not look like success.
    const faulty = gateways.some(({ problems }) => problems.some((problem) => problem.file && isError(problem)));
    const abandoned = gateways.some(({ installations }) => installations.some((one) => one.abandoned));
    return changed || faulty || abandoned ? EXIT.found : EXIT.ok;
  });
}
