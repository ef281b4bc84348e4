// Finds the programs on PATH, and judges whether the local cluster can use them.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { CACHE_FOLDER, type Tool } from '../cluster/tools.ts';

export const OLDEST: Record<Tool, string> = {
  // Kubernetes cannot trust the progress notifications of an older one.
  etcd: '3.5.13',
  'kube-apiserver': '1.34',
  'kube-controller-manager': '1.34',
  kubectl: '1.34',
  helm: '4.0',
};
const VERSION_ARGS: Partial<Record<Tool, string[]>> = {
  kubectl: ['version', '--client'],
  helm: ['version', '--short'],
};

export function onPath(command: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, command)).find((path) => existsSync(path));
}

export function versionOf(tool: Tool, path: string): string | undefined {
  // Tests run the programs under another HOME, where a version manager's shim does not work.
  const env = { ...process.env, HOME: CACHE_FOLDER };
  const { stdout } = spawnSync(path, VERSION_ARGS[tool] ?? ['--version'], { env, encoding: 'utf8', timeout: 30_000 });
  return /\d+\.\d+\.\d+/.exec(stdout ?? '')?.[0];
}

/** Why the program at `path` cannot be used, or nothing if it can. */
export function objection(tool: Tool, path: string): string | undefined {
  const version = versionOf(tool, path);
  if (!version) return 'it does not tell its version';
  if (version.localeCompare(OLDEST[tool], 'en', { numeric: true }) < 0) {
    return `${version} is older than ${OLDEST[tool]}`;
  }
  if (tool !== 'kube-apiserver' && tool !== 'kube-controller-manager') return undefined;

  // The two servers must be of one release, so they are taken together or not at all.
  const other = tool === 'kube-apiserver' ? 'kube-controller-manager' : 'kube-apiserver';
  const otherPath = onPath(other);
  return otherPath && versionOf(other, otherPath) === version ? undefined : `PATH has no ${other} ${version}`;
}
