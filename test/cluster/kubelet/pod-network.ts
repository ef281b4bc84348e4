import { Daemon } from '../daemon.ts';
import { NODE_ADDRESS } from '../network.ts';
import { quoted } from '../run.ts';

/** The name of the node's end of the link to a Pod. */
export const linkTo = (address: string): string => `pod${address.split('.').slice(2).join('-')}`;

const ip = (...commands: string[]) => `ip -batch - <<END\n${commands.join('\n')}\nEND`;

/** An idle process that holds a Pod's network namespace. Its one link leads to the run's, which process 1 is in. */
export function podNetwork(address: string, sysctls: { name: string; value: string }[] = []): Daemon {
  const link = linkTo(address);
  const script = [
    ip(
      `link add eth0 type veth peer name ${link} netns 1`,
      `address add ${address}/32 dev eth0`,
      'link set lo up',
      'link set eth0 up',
      `route add default via ${NODE_ADDRESS} dev eth0 onlink`,
    ),
    `nsenter -t 1 -n ${ip(
      // With an IPv6 address as its only one, the run would stop asking for IPv4 addresses of names.
      `link set ${link} addrgenmode none`,
      `link set ${link} up`,
      // The Pod range leads to the run's loopback, and only a route in the same table outranks that.
      `route add table local unicast ${address}/32 dev ${link} src ${NODE_ADDRESS}`,
    )}`,
    ...sysctls.map(({ name, value }) => `echo ${quoted(value)} >${quoted(`/proc/sys/${name.replaceAll('.', '/')}`)}`),
    'echo linked; exec sleep infinity',
  ];
  const network: Daemon = new Daemon({
    name: `network of ${address}`,
    command: ['unshare', '--net', 'sh', '-ec', script.join('\n')],
    ready: async () => network.log().endsWith('linked\n'),
  });
  return network;
}
