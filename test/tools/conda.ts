// Installs programs from conda-forge into the cache.
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../cluster/run.ts';
import { CACHE_FOLDER, OLD_ETCD, type Tool } from '../cluster/tools.ts';

export const CONDA_PACKAGES: Partial<Record<Tool, string>> = {
  etcd: OLD_ETCD && 'etcd',
  'kube-apiserver': 'kubernetes-server=1.34',
  'kube-controller-manager': 'kubernetes-server=1.34',
  kubectl: 'kubernetes-client=1.34',
  helm: 'kubernetes-helm=4',
};

export async function install(installer: string, tools: Tool[]): Promise<void> {
  const prefix = join(CACHE_FOLDER, `.conda.${process.pid}`);
  const packages = new Set(tools.flatMap((tool) => CONDA_PACKAGES[tool] ?? []));
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  try {
    await run(installer, ['create', '--yes', '--quiet', '--prefix', prefix, ...channel, ...packages]);
    // The programs are linked statically, and need nothing else of the environment.
    for (const tool of tools)
      renameSync(join(prefix, 'bin', tool), (tool === 'etcd' && OLD_ETCD) || join(CACHE_FOLDER, tool));
  } finally {
    rmSync(prefix, { recursive: true, force: true });
  }
}
