import { beforeAll, beforeEach } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { run } from '../../cluster/run.ts';
import { toolPath } from '../../cluster/tools.ts';
import { CHART, RELEASE, Release } from './release.ts';
import type { World } from './world.ts';

export { CHART, RELEASE };

/** What `helm template` makes of these values. */
export async function render(values: object, ...args: string[]): Promise<any[]> {
  const command = ['template', RELEASE, CHART, '--namespace', RELEASE, '--values', '-', ...args];
  const { stdout } = await run(toolPath('helm'), command, { input: JSON.stringify(values) });
  return parseAllDocuments(stdout).flatMap((document) => document.toJS() ?? []);
}

/** A namespace that enforces the restricted Pod Security level. */
export function useRelease(world: World): Release {
  const release = new Release(world);
  beforeAll(async () => {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await world.api.create({ kind: 'Namespace', metadata: { name: RELEASE, labels } });
  });
  beforeEach(({ onTestFailed }) => {
    onTestFailed(() => {
      for (const { process } of world.cluster.containers)
        console.error(`--- ${process.name}\n${process.log().split('\n').slice(-20).join('\n').slice(-3000)}`);
    });
  });
  return release;
}
