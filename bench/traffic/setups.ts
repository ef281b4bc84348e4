import { HTTP_ROUTES, provisionedSite } from '../gateway-api/stage.ts';
import { type Shape, Workload } from '../workload.ts';
import { floorSite, operatorSite, type Site, traefikSite } from './site.ts';

interface Setup {
  title: string;
  routes: number;
  shape?: Shape;
  start(workload: Workload): Promise<Site>;
}

// Traefik has no use for Apisix resources.
const INGRESSES: Shape = { kind: 'Ingress', consumers: 0, certificates: 0 };
export const withModule = (workload: Workload) => operatorSite(workload, { mode: 'module' });

/** What the same changes are made to. */
export const SETUPS = {
  module: { title: 'Module, 5,000 routes', routes: 5000, start: withModule },
  large: { title: 'Module, 50,000 routes', routes: 50_000, start: withModule },
  'one-host': { title: 'Module, 50,000 on one host', routes: 50_000, shape: { oneHost: true }, start: withModule },
  httproute: { title: 'Module, 5,000 HTTPRoutes', routes: 5000, shape: HTTP_ROUTES, start: provisionedSite },
  'large-httproute': { title: 'Module, 50,000 HTTPRoutes', routes: 50_000, shape: HTTP_ROUTES, start: provisionedSite },
  floor: { title: 'Stock standalone, bare client', routes: 5000, start: floorSite },
  standalone: {
    title: 'Stock standalone',
    routes: 5000,
    start: (workload) => operatorSite(workload, { mode: 'standalone' }),
  },
  etcd: { title: 'Stock with etcd', routes: 5000, start: (workload) => operatorSite(workload, { mode: 'etcd' }) },
  'etcd-module': {
    title: 'Module with etcd',
    routes: 5000,
    start: (workload) => operatorSite(workload, { mode: 'etcd', module: true }),
  },
  ingress: { title: 'Module, 5,000 Ingresses', routes: 5000, shape: INGRESSES, start: withModule },
  traefik: { title: 'Traefik, 5,000 Ingresses', routes: 5000, shape: INGRESSES, start: traefikSite },
} satisfies Record<string, Setup>;

export type SetupName = keyof typeof SETUPS;

export async function onSetup<T>(
  { title, routes, shape, start }: Setup,
  measure: (site: Site) => Promise<T>,
): Promise<T> {
  console.error(`Measuring: ${title}.`);
  const site = await start(await Workload.make(routes, shape));
  try {
    return await measure(site);
  } finally {
    await site.close();
  }
}
