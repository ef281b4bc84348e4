import { LOOPBACK } from '../../test/cluster/network.ts';
import { run } from '../../test/cluster/run.ts';
import { median, quantile } from '../statistics.ts';
import { markdown, verdict } from '../tables.ts';
import { Workload } from '../workload.ts';
import { operatorSite, type Site } from './site.ts';

const LEAST_SHARE = 0.97;
const percent = (share: number) => `${(share * 100).toFixed(1)}%`;

async function requestsPerSecond({ ports, workload }: Site): Promise<number> {
  const { host, path } = workload.placeOf(0);
  const url = `http://${LOOPBACK}:${ports.http}${path}`;
  const { stdout } = await run('wrk', ['-t1', '-c32', '-d1s', '-H', `Host: ${host}`, url]);
  const rate = /Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1];
  if (!rate || /Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  return Number(rate);
}

/** The two take turns of a second, as the machine's speed drifts by more than they differ. */
export async function benchThroughput(turns: number): Promise<string> {
  console.error('Measuring requests a second.');
  const workload = await Workload.make(1);
  const sites = [
    await operatorSite(workload, { mode: 'standalone' }),
    await operatorSite(workload, { mode: 'module' }),
  ];
  const [stock, module] = sites as [Site, Site];
  try {
    for (const site of sites) await requestsPerSecond(site);
    const [theirs, ours] = [[] as number[], [] as number[]];
    while (ours.length < turns) {
      theirs.push(await requestsPerSecond(stock));
      ours.push(await requestsPerSecond(module));
    }
    const shares = ours.map((rate, turn) => rate / (theirs[turn] as number));
    const share = `${percent(median(shares))} (quartiles ${[0.25, 0.75].map((at) => percent(quantile(shares, at))).join(', ')})`;
    const target = verdict(percent(LEAST_SHARE), median(shares) >= LEAST_SHARE);
    const row = [
      'Requests a second through one route',
      median(theirs).toFixed(0),
      median(ours).toFixed(0),
      share,
      target,
    ];
    return markdown(['', 'Stock standalone', 'Module', 'Share', 'Target'], [row]);
  } finally {
    await Promise.all(sites.map((site) => site.close()));
  }
}
