import { writeFileSync } from 'node:fs';
import { benchGatewayApi } from '../gateway-api/scale.ts';
import { markdown } from '../tables.ts';
import { startBackend } from './backend.ts';
import { measureChanges, steadyLoad } from './changes.ts';
import { chart } from './chart.ts';
import { latenciesOf } from './load.ts';
import { benchRenewals } from './renewals.ts';
import { HEAD, p99, type Results, rowOf, targets } from './report.ts';
import { onSetup, SETUPS, type SetupName, withModule } from './setups.ts';
import { benchThroughput } from './throughput.ts';

export interface TrafficOptions {
  only: string[];
  seconds: number;
  chart?: string;
}

async function benchChanges(names: SetupName[], { seconds, chart: file }: TrafficOptions): Promise<void> {
  const alone = { title: 'Module, one route', routes: 1, start: withModule };
  const oneRoute = p99(await onSetup(alone, (site) => latenciesOf(steadyLoad(site, seconds))));
  const results: Results = new Map();
  for (const name of names) {
    const figures = await onSetup(SETUPS[name], (site) => measureChanges(site, seconds));
    console.error(rowOf(name, figures).join(' | '));
    results.set(name, figures);
  }
  console.log(
    `\n${markdown(
      HEAD,
      [...results].map(([name, figures]) => rowOf(name, figures)),
    )}`,
  );
  console.log(`\n${targets(results, oneRoute)}`);
  if (file) writeFileSync(file, chart(results));
}

/** What a user feels: how soon a change is live, and what it does to other requests. */
export async function benchTraffic(options: TrafficOptions): Promise<void> {
  const { only, seconds } = options;
  const names = (Object.keys(SETUPS) as SetupName[]).filter((name) => only.includes(name));
  const backend = await startBackend();
  if (names.length > 0) await benchChanges(names, options);
  if (only.includes('renewals')) console.log(`\n${await benchRenewals(seconds)}`);
  if (only.includes('throughput')) console.log(`\n${await benchThroughput(seconds)}`);
  if (only.includes('gateway-api')) console.log(`\n${await benchGatewayApi(seconds)}`);
  await backend.stop();
}
