import { EXIT } from '../exit-codes.ts';
import { Inspection } from '../inspect/inspection.ts';
import { arrange, describeLocated, isError, type LocatedProblem } from '../inspect/located.ts';
import { problemsOf, shadowedProblemsOf } from '../inspect/problems.ts';
import { assumeClusterIps } from '../inspect/stand-ins.ts';
import { count, paint, print } from '../output.ts';
import type { Flags, OnlineSettings } from '../tool-settings.ts';

async function askGateways(inspection: Inspection, settings: OnlineSettings): Promise<LocatedProblem[]> {
  const problems = new Map<string, LocatedProblem>();
  for (const url of settings.adminUrl) {
    const { withTransport } = await import('../inspect/sources.ts');
    const { refusalsOf } = await import('../inspect/refusals.ts');
    for (const located of await withTransport(url, settings, (transport) => refusalsOf(inspection, transport)))
      problems.set(JSON.stringify(located), located);
  }
  return [...problems.values()];
}

export function validate(flags: Flags & { kubeconfig?: string }, settings: OnlineSettings): Promise<number> {
  // A kubeconfig in the environment must not change what passes in CI; one that is named here is meant.
  return Inspection.run(flags, settings, Boolean(flags.cluster || flags.kubeconfig), async (inspection) => {
    await assumeClusterIps(inspection);
    const found = [...problemsOf(inspection), ...(await shadowedProblemsOf(inspection))];
    const problems = arrange([...found, ...(await askGateways(inspection, settings))], flags.strict);
    const { origins, shadowed, passedOver } = inspection.input;
    const checked = new Set(origins.values()).size + shadowed.length;
    const errors = problems.filter(isError).length;
    const warnings = problems.length - errors;

    print(flags.output, { valid: errors === 0, checked, passedOver, errors, warnings, problems }, () => {
      const result = problems.length > 0 ? `${count(errors, 'error')}, ${count(warnings, 'warning')}` : 'No problems';
      const others = passedOver > 0 ? `, ${passedOver} of other kinds passed over` : '';
      const hasPlugins = [...origins.values()].some(({ object }) => JSON.stringify(object).includes('"plugins":'));
      const unchecked =
        hasPlugins && settings.adminUrl.length === 0 ? ' Pass --admin-url to check plugin configs.' : '';
      return [
        ...problems.map((problem) => describeLocated(problem, paint)),
        ...(problems.length > 0 ? [''] : []),
        `${paint(errors > 0 ? 'red' : 'green', `${result}.`)} ${count(checked, 'object')} checked${others}.${unchecked}`,
      ];
    });
    return errors > 0 ? EXIT.found : EXIT.ok;
  });
}
