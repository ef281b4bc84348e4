import { onTestFinished } from 'vitest';
import { eventually } from '../../cluster/eventually.ts';
import { prepareContainer } from '../../cluster/kubelet/container.ts';
import { IMAGES } from '../../cluster/kubelet/images.ts';
import { linkTo, podNetwork } from '../../cluster/kubelet/pod-network.ts';
import { nextPodAddress } from '../../cluster/network.ts';
import { run } from '../../cluster/run.ts';
import { makeScratch } from '../../cluster/scratch.ts';
import { send } from '../../cluster/send.ts';
import { RELEASE, render } from './chart.ts';

/** One Pod of the chart's gateway, with no cluster and no operator. `storedKey` is what its Secret holds. */
export async function startChartGateway(values: object, storedKey = 'key') {
  const objects = await render({ gateway: { workers: 1, ...values } });
  const find = (wanted: string, name = `${RELEASE}-gateway`) =>
    objects.find(({ kind, metadata }) => kind === wanted && metadata.name === name);
  const get = async (kind: string, id: string) =>
    kind === 'Secret' ? { data: { key: btoa(storedKey) } } : find(kind, id.split('/')[1]);
  const { metadata, spec } = find('Deployment');
  const address = nextPodAddress();
  const pod = { metadata, spec: spec.template.spec, status: { podIP: address } };
  const makeProcess = await prepareContainer({ api: { get } } as any, pod, IMAGES.apisix, makeScratch('pod'));
  const network = podNetwork(address, pod.spec.securityContext.sysctls);
  await network.start();
  const container = makeProcess(network);
  onTestFinished(async () => void (await Promise.all([container.stop(), network.stop()])));
  await container.start();
  await eventually(() => !container.pid || send(`http://${address}:7085/status`), { timeoutMs: 60_000 });
  if (!container.pid) throw new Error(container.log());
  const admin = (key: string, options = {}, host = address) =>
    send(`http://${host}:9180/apisix/admin/configs`, { ...options, headers: { 'x-api-key': key, 'x-digest': 'one' } });

  return {
    address,
    admin,
    /** The container's port that the Service's port of this name leads to. */
    port(name: string): number {
      const { targetPort } = find('Service').spec.ports.find((port: any) => port.name === name);
      return pod.spec.containers[0].ports.find((port: any) => port.name === targetPort).containerPort;
    },
    /** Returns once `/` of shop.test, which the configuration must have, is served over TLS. */
    async fill(body: object): Promise<void> {
      const { status, text } = await admin(storedKey.trim(), { method: 'PUT', body });
      if (status !== 202) throw new Error(`the Admin API answered ${status}: ${text}`);
      const tls = { servername: 'shop.test', rejectUnauthorized: false, headers: { host: 'shop.test' } };
      await eventually(async () => (await send(`https://${address}:9443/`, tls)).status === 200);
    },
    /** Gives the Pod an IPv6 address too, and returns it. */
    async addIpv6(): Promise<string> {
      const [, , third, fourth] = address.split('.');
      const subnet = `fd00:10:${third}:${fourth}::`;
      const add = (host: number, link: string) => ['address', 'add', `${subnet}${host}/64`, 'dev', link, 'nodad'];
      await run('ip', add(1, linkTo(address)));
      await run('nsenter', ['-t', String(container.pid), '-n', 'ip', ...add(2, 'eth0')]);
      return `${subnet}2`;
    },
  };
}
