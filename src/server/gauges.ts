import { Counter, Gauge, type Registry } from 'prom-client';
import packageJson from '../../package.json' with { type: 'json' };
import type { Report } from '../engine/engine.ts';
import { ClusterSource } from '../operator/cluster-source.ts';
import type { Operator } from '../operator/operator.ts';
import type { OtherInstallations } from '../operator/other-installations.ts';
import type { Syncer } from '../sync/syncer.ts';

// What is read from the operator at each scrape. A series ends with the thing that it describes.

const MOST_CERTIFICATES = 100;

export type Sample = [value: number, ...labels: string[]];
export type AddGauge = (name: string, help: string, labelNames: string[], read: () => Sample[]) => void;

export function gaugesIn(registry: Registry): AddGauge {
  return (name, help, labelNames, read) =>
    new Gauge({
      name,
      help,
      labelNames,
      registers: [registry],
      collect() {
        this.reset();
        for (const [value, ...labels] of read()) this.labels(...labels).set(value);
      },
    });
}

/** prom-client's own set keeps a timer running every 10 ms, which an idle operator should not pay for. */
function addProcess(registry: Registry, gauge: AddGauge): void {
  new Counter({
    name: 'process_cpu_seconds_total',
    help: 'User and system CPU time.',
    registers: [registry],
    collect() {
      const { user, system } = process.cpuUsage();
      this.reset();
      this.inc((user + system) / 1e6);
    },
  });
  gauge('process_resident_memory_bytes', 'Resident memory.', [], () => [[process.memoryUsage.rss()]]);
  gauge('process_start_time_seconds', 'When the process started.', [], () => [[performance.timeOrigin / 1000]]);
  gauge('nodejs_heap_size_used_bytes', 'JavaScript heap in use.', [], () => [[process.memoryUsage().heapUsed]]);
  gauge('apisix_operator_build_info', 'The version that runs.', ['version'], () => [[1, packageJson.version]]);
}

function addGateways(operator: Operator, gauge: AddGauge): void {
  const firstSeen = new WeakMap<Syncer, number>();
  const lagOf = (syncer: Syncer): number => {
    if (!firstSeen.has(syncer)) firstSeen.set(syncer, Date.now());
    if (syncer.state === 'serving' && syncer.reconciler.backlog.size === 0) return 0;
    return (Date.now() - (syncer.lastInSync || (firstSeen.get(syncer) as number))) / 1000;
  };
  const each = (name: string, help: string, read: (syncer: Syncer) => number): void =>
    gauge(`apisix_operator_gateway_${name}`, help, ['gateway'], () =>
      (operator.session?.syncers ?? [])
        .filter(({ state }) => state !== 'redundant')
        .map((syncer) => [read(syncer), syncer.link.url]),
    );
  each('up', 'Whether the gateway can be read and written.', ({ state }) => Number(state === 'serving'));
  each('pending_objects', 'Objects that wait to be written.', ({ reconciler }) => reconciler.backlog.size);
  each('lag_seconds', 'For how long the gateway has not been known to be right.', lagOf);
  each(
    'last_sync_timestamp_seconds',
    'When the gateway last held all that is desired; 0 if never.',
    ({ lastInSync }) => lastInSync / 1000,
  );
}

/** Each plane has both states, so that one with no pod at all shows too. */
function planeGateways({ session }: Operator): Sample[] {
  return [...(session?.writers ?? [])].flatMap(([{ settings }, { fleet }]): Sample[] => {
    if (settings.podless) return [];
    const states = fleet.members.map(({ state }) => state).filter((state) => state !== 'redundant');
    const [plane, serving] = [
      settings.owner ?? settings.installation,
      states.filter((one) => one === 'serving').length,
    ];
    return [
      [serving, plane, 'serving'],
      [states.length - serving, plane, 'unavailable'],
    ];
  });
}

/** On the leader, one report for each resource, however many data planes it is attached to. */
function reportsOf({ session, planes }: Operator): Map<string, Report> {
  return new Map(session ? [...planes.values()].flatMap(({ engine }) => [...engine.reports]) : []);
}

function resources(operator: Operator): Sample[] {
  const counts = new Map<string, Sample>();
  for (const [source, { resource }] of reportsOf(operator)) {
    const reason = operator.session?.reporter.faulty.get(source)?.fault?.reason ?? 'None';
    const sample = counts.get(resource.kind + reason) ?? [0, resource.kind, reason];
    sample[0]++;
    counts.set(resource.kind + reason, sample);
  }
  return [...counts.values()];
}

function certificates(operator: Operator): Sample[] {
  const samples: Sample[] = [];
  for (const [source, { expires }] of reportsOf(operator)) if (expires) samples.push([expires / 1000, source]);
  return samples.sort(([a], [b]) => a - b).slice(0, MOST_CERTIFICATES);
}

function staleness({ source }: Operator): Sample[] {
  const oldest = new Map<string, number>();
  for (const { kind, informer } of (source instanceof ClusterSource && source.watches?.informers) || [])
    oldest.set(kind, Math.max(oldest.get(kind) ?? 0, (performance.now() - informer.lastContact) / 1000));
  return [...oldest].map(([kind, seconds]) => [seconds, kind]);
}

export function addGauges(
  registry: Registry,
  operator: Operator,
  electionId: string,
  others: OtherInstallations,
): void {
  const gauge = gaugesIn(registry);
  addProcess(registry, gauge);
  addGateways(operator, gauge);
  gauge('apisix_operator_data_plane_gateways', 'The gateways of each data plane.', ['plane', 'state'], () =>
    planeGateways(operator),
  );
  gauge(
    'apisix_operator_other_installation_objects',
    'Objects that another installation has in a gateway.',
    ['installation', 'abandoned'],
    () => others.verdicts.map(({ objects, name, abandoned }) => [objects, name, String(abandoned)]),
  );
  gauge('leader_election_master_status', 'Whether this replica is the leader.', ['name'], () => [
    [Number(operator.source.mayWrite()), electionId],
  ]);
  gauge('apisix_operator_resources', 'Resources, by why they are not Ready.', ['kind', 'reason'], () =>
    resources(operator),
  );
  gauge(
    'apisix_operator_certificate_expiry_timestamp_seconds',
    `When a resource's first certificate expires, for the ${MOST_CERTIFICATES} soonest.`,
    ['resource'],
    () => certificates(operator),
  );
  gauge('apisix_operator_watch_staleness_seconds', 'Time since the API server last spoke on a watch.', ['kind'], () =>
    staleness(operator),
  );
}
