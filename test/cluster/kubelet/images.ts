import { operatorBundle } from '../../e2e/support/operator.ts';
import { findProgram } from '../../tools/gateway-api.ts';
import { startDns } from '../dns.ts';
import type { EchoIdentity } from '../echo.ts';
import type { Image } from './container.ts';
import { InProcess, openEchoes } from './in-process.ts';
import { openStandIn } from './stand-in-pod.ts';
import { Supervisor } from './supervisor.ts';
import type { Sandbox, Workload } from './workload.ts';

/** A Pod with this label runs nothing and starts unready: the test runs something else at its address. */
export const VACANT_LABEL = 'pretend-node/vacant';

const lacking = (message: string): never => {
  throw new Error(message);
};

/** The images that really run, by the last part of their name. */
export const IMAGES = {
  apisix: {
    entrypoint: async () => lacking("the pretend node lacks the entry point of APISIX's image: give a command"),
    user: 636,
    stopSignal: 'SIGQUIT',
  },
  'apisix-operator': {
    entrypoint: async () => [process.execPath, await operatorBundle()],
    user: 1000,
    env: { NODE_OPTIONS: '--max-semi-space-size=4' },
  },
  'echo-basic': {
    entrypoint: async () => [findProgram('echo-basic') ?? lacking('echo-basic is not built: run `make conformance`')],
    user: 65532,
  },
  /** Not much of an image: this machine's shell and its commands. */
  busybox: { entrypoint: async () => ['sh'], user: 0 },
} satisfies Record<string, Image>;

export function workloadOf(sandbox: Sandbox, identity: EchoIdentity): Workload {
  const { node, object, address } = sandbox;
  const name = /([^/:@]+)(:[^/@]*)?(@.*)?$/.exec(object.spec.containers[0].image)?.[1] ?? '';
  if (VACANT_LABEL in (object.metadata.labels ?? {})) return new InProcess(sandbox, async () => [], false);
  if (name === 'coredns') return new InProcess(sandbox, async () => [await startDns(node.hosts, address)]);
  if (name === 'apisix' && node.standIn) return new InProcess(sandbox, () => openStandIn(sandbox), false);
  if (Object.hasOwn(IMAGES, name)) return new Supervisor(sandbox, IMAGES[name as keyof typeof IMAGES]);
  return new InProcess(sandbox, () => openEchoes(sandbox, identity));
}
