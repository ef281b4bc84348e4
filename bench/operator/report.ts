import { median, worst } from '../statistics.ts';
import { markdown, spread, time, verdict } from '../tables.ts';
import type { Figures } from './figures.ts';

export interface Result {
  mode: string;
  routes: number;
  floor?: Figures;
  controller: Figures;
}

/** The size of workload that the targets are for. Other sizes are judged by growth. */
export const TARGET_ROUTES = 5000;

/** Each with its target: a multiple of the floor, plus an allowance in milliseconds. */
const TIMINGS = [
  { figure: 'served', name: 'Empty gateway to every route served', times: 1.25, plus: 2000 },
  { figure: 'statuses', name: 'Until every route has its status', times: 1.5, plus: 0 },
  { figure: 'route', name: 'One more route, to its first 200', times: 1.25, plus: 0 },
  { figure: 'endpoint', name: 'EndpointSlice change, to the new Pod answering', times: 1.25, plus: 0 },
  { figure: 'restart', name: 'Process start, to a change made while down', times: 1.5, plus: 1000 },
] as const;

const megabytes = (size: number) => `${size.toFixed(0)} MB`;
const cores = (share: number) => `${share.toFixed(3)} core`;

interface Limit {
  figure: keyof Figures;
  name: string;
  pick: typeof median;
  show(value: number): string;
  most?: number;
}

/** What is judged by a fixed limit, and not by the floor. */
const LIMITS: Limit[] = [
  { figure: 'restartWrites', name: 'Gateway writes for that restart, most', pick: worst, show: String, most: 1 },
  {
    figure: 'duringColdStart',
    name: 'Endpoint change in the cold start, slowest',
    pick: worst,
    show: time,
    most: 1000,
  },
  { figure: 'duringStatuses', name: 'The same in the status backlog', pick: worst, show: time, most: 1000 },
  { figure: 'residentMb', name: 'Resident memory', pick: median, show: megabytes, most: 170 },
  { figure: 'peakMb', name: 'Its peak', pick: median, show: megabytes },
  { figure: 'cores', name: 'CPU at 10 endpoint changes a second', pick: median, show: cores, most: 0.03 },
  { figure: 'coresBetweenResyncs', name: 'The same between resyncs', pick: median, show: cores },
];

export function table(result: Result): string {
  const { mode, routes, floor, controller } = result;
  const wasTaken = ({ figure }: Pick<Limit, 'figure'>) => controller[figure].length > 0;
  const timings = TIMINGS.filter(wasTaken).map(({ figure, name, times, plus }) => {
    if (!floor) return [name, '', spread(controller[figure]), '', ''];
    const [ours, least] = [median(controller[figure]), median(floor[figure])];
    const target = verdict(`${times}×${plus ? ` + ${plus / 1000} s` : ''}`, ours <= least * times + plus);
    return [name, spread(floor[figure]), spread(controller[figure]), `${(ours / least).toFixed(2)}×`, target];
  });
  const others = LIMITS.filter(wasTaken).map(({ figure, name, pick, show, most }) => {
    const cell = (samples: number[] = []) => {
      if (samples.length === 0) return '';
      return pick === median ? spread(samples, show) : show(pick(samples));
    };
    const target = most === undefined ? '' : verdict(show(most), pick(controller[figure]) <= most);
    return [name, cell(floor?.[figure]), cell(controller[figure]), '', target];
  });
  const head = [`${routes} routes, ${mode} mode`, 'Floor', 'Controller', 'Ratio', 'Target'];
  const columns = (cells: string[]) => (routes === TARGET_ROUTES ? cells : cells.slice(0, -1));
  return markdown(columns(head), [...timings, ...others].map(columns));
}

/** By what factor each median grows from one size to another. */
export function growth(small: Result, large: Result): string {
  const factor = (who: 'floor' | 'controller', figure: keyof Figures) => {
    const grown = median(large[who]?.[figure] ?? []) / median(small[who]?.[figure] ?? []);
    return Number.isNaN(grown) ? '' : `${grown.toFixed(2)}×`;
  };
  const rows = [...TIMINGS, ...LIMITS.filter(({ pick }) => pick === median)];
  return markdown(
    [`From ${small.routes} to ${large.routes} routes, ${large.mode} mode`, 'Floor', 'Controller'],
    rows.map(({ figure, name }) => [name, factor('floor', figure), factor('controller', figure)]),
  );
}
