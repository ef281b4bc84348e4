import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { type Certificate, makeCertificate } from '../../test/cluster/certificates.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import { LOOPBACK } from '../../test/cluster/network.ts';
import { send } from '../../test/cluster/send.ts';
import { worst } from '../statistics.ts';
import { markdown, time, verdict } from '../tables.ts';
import { Workload } from '../workload.ts';
import { steadyLoad } from './changes.ts';
import { type Load, latenciesOf } from './load.ts';
import { withModule } from './setups.ts';
import { ask, type Site } from './site.ts';

const [CERTIFICATES, CONSUMERS] = [1000, 5000];
const PER_SECOND = 0.5;
const LONGEST_STALL_MS = 25;

async function serialAt(port: number, servername: string): Promise<string> {
  const socket = connect({ host: LOOPBACK, port, servername, rejectUnauthorized: false });
  await once(socket, 'secureConnect');
  const { serialNumber } = socket.getPeerCertificate();
  socket.destroy();
  return serialNumber;
}

/** The slowest request with no change, which is the machine's own noise, and with changes. */
type Slowest = [atRest: number, inChanges: number];

async function slowestOf(load: Load, change: () => Promise<void>): Promise<Slowest> {
  return [worst(await latenciesOf(load)), worst(await latenciesOf(load, { perSecond: PER_SECOND, change }))];
}

async function renewCertificates(site: Site, seconds: number): Promise<Slowest> {
  const { workload } = site;
  const port = site.ports.https as number;
  const renewed: Certificate[] = [];
  while (renewed.length <= seconds * PER_SECOND)
    renewed.push(await makeCertificate(['*.bench.test'], { keyType: 'rsa' }));
  const change = async () => {
    const [index, certificate] = [renewed.length, renewed.pop() as Certificate];
    await site.apply(workload.secret(index, certificate));
    const { serialNumber } = new X509Certificate(certificate.cert);
    await eventually(async () => (await serialAt(port, workload.hostOf(index))) === serialNumber);
  };
  // Plain requests show a worker's stall too, and a hundred handshakes a second would fill both cores by themselves.
  return slowestOf(steadyLoad(site, seconds), change);
}

async function changeConsumers(site: Site, seconds: number): Promise<Slowest> {
  const { workload, ports } = site;
  const route = workload.route(workload.routes);
  route.spec.http[0].authentication = { enable: true, type: 'keyAuth' };
  await site.apply(route);
  await eventually(async () => (await ask(site, workload.routes)).status === 401);
  const { host, path } = workload.placeOf(workload.routes);
  const opens = async (apikey: string) =>
    (await send(`http://${LOOPBACK}:${ports.http}${path}`, { headers: { host, apikey } })).status === 200;
  let changed = 0;
  const change = async () => {
    const key = `new-${++changed}`;
    await site.apply(workload.consumer(changed, key));
    await eventually(() => opens(key));
  };
  const load = { ...steadyLoad(site, seconds), host, path, headers: { apikey: 'key-0' } };
  return slowestOf(load, change);
}

export async function benchRenewals(seconds: number): Promise<string> {
  console.error('Measuring renewals.');
  const workload = await Workload.make(CERTIFICATES, { certificates: CERTIFICATES, consumers: CONSUMERS });
  const site = await withModule(workload);
  const rowOf = (name: string, [atRest, inChanges]: Slowest) => [
    ...[name, time(atRest), time(inChanges)],
    verdict(time(LONGEST_STALL_MS), inChanges <= LONGEST_STALL_MS),
  ];
  try {
    const rows = [
      rowOf(`One certificate of ${CERTIFICATES} is renewed`, await renewCertificates(site, seconds)),
      rowOf(`One consumer of ${CONSUMERS} is changed`, await changeConsumers(site, seconds)),
    ];
    return markdown(['Slowest request', 'Before', 'Meanwhile', 'Target'], rows);
  } finally {
    await site.close();
  }
}
