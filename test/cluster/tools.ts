import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const TOOLS = ['etcd', 'kube-apiserver', 'kube-controller-manager', 'kubectl', 'helm'] as const;
export type Tool = (typeof TOOLS)[number];

export const MODULE_FOLDER = fileURLToPath(new URL('../tools', import.meta.url));
export const GO_MOD = readFileSync(join(MODULE_FOLDER, 'go.mod'), 'utf8');
export const CACHE_ROOT = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'apisix-operator');
/** Where `make tools` puts the programs, or links to those on PATH. */
export const CACHE_FOLDER = join(CACHE_ROOT, `tools-${createHash('sha256').update(GO_MOD).digest('hex').slice(0, 12)}`);

/** conda-forge's etcd is too old for the tests of watches, but spares the demo a build. */
export const OLD_ETCD = process.env.OLD_ETCD_WILL_DO ? join(CACHE_FOLDER, 'old-etcd') : undefined;

export function findTool(tool: Tool): string | undefined {
  const paths = [process.env.KUBEBUILDER_ASSETS, CACHE_FOLDER].map((folder) => folder && join(folder, tool));
  return [...paths, tool === 'etcd' ? OLD_ETCD : undefined].find((path) => path && existsSync(path));
}

export function toolPath(tool: Tool): string {
  const path = findTool(tool);
  if (!path) throw new Error(`${tool} is missing: run \`make tools\`.`);
  return path;
}
