import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { type Certificate, makeCertificate } from '../../test/cluster/certificates.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import type { GatewayMode } from '../../test/cluster/gateway.ts';
import { LOOPBACK } from '../../test/cluster/network.ts';
import { send } from '../../test/cluster/send.ts';
import { worst } from '../statistics.ts';
import { markdown, time, verdict } from '../tables.ts';
import { Workload } from '../workload.ts';
import { steadyLoad } from './changes.ts';
import { latenciesOf } from './load.ts';
import { ask, operatorSite, type Site } from './site.ts';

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

async function renewCertificates(site: Site, seconds: number): Promise<number[]> {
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
  return latenciesOf({ ...steadyLoad(site, seconds), port, handshakes: true }, { perSecond: PER_SECOND, change });
}

async function changeConsumers(site: Site, seconds: number): Promise<number[]> {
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
  return latenciesOf(load, { perSecond: PER_SECOND, change });
}

async function slowestIn(mode: GatewayMode, seconds: number): Promise<number[]> {
  console.error(`Measuring renewals in ${mode} mode.`);
  const workload = await Workload.make(CERTIFICATES, { certificates: CERTIFICATES, consumers: CONSUMERS });
  const site = await operatorSite(workload, { mode });
  try {
    return [worst(await renewCertificates(site, seconds)), worst(await changeConsumers(site, seconds))];
  } finally {
    await site.close();
  }
}

export async function benchRenewals(seconds: number): Promise<string> {
  const [stock, module] = [await slowestIn('standalone', seconds), await slowestIn('module', seconds)];
  const names = [`One certificate of ${CERTIFICATES} is renewed`, `One consumer of ${CONSUMERS} is changed`];
  const rows = names.map((name, index) => {
    const [theirs, ours] = [stock[index] as number, module[index] as number];
    return [name, time(theirs), time(ours), verdict(time(LONGEST_STALL_MS), ours <= LONGEST_STALL_MS)];
  });
  return markdown(['Slowest request while', 'Stock standalone', 'Module', 'Target'], rows);
}
