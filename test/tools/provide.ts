// `make tools`: gets each program that KUBEBUILDER_ASSETS and the cache lack from PATH, conda-forge or source.
import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE_FOLDER, findTool, TOOLS, type Tool, toolPath } from '../cluster/tools.ts';
import { build } from './build.ts';
import { CONDA_PACKAGES, install } from './conda.ts';
import { OLDEST, objection, onPath, versionOf } from './on-path.ts';

const missing = () => TOOLS.filter((tool) => !findTool(tool));
const announce = (tool: Tool, source: string) =>
  console.log(`Using ${tool} ${versionOf(tool, toolPath(tool))} from ${source}.`);

function linkFromPath(tool: Tool): void {
  const path = onPath(tool);
  if (!path) return;
  const why = objection(tool, path);
  if (why) {
    console.log(`Not using ${path}: ${why}.`);
    return;
  }
  // The rename replaces a link whose program has gone.
  const link = join(CACHE_FOLDER, `.${tool}.${process.pid}`);
  symlinkSync(path, link);
  renameSync(link, join(CACHE_FOLDER, tool));
  announce(tool, path);
}

async function installFromConda(installer: string | undefined, tools: Tool[]): Promise<void> {
  if (!installer || tools.length === 0) return;
  console.log(`Installing ${tools.join(', ')} with ${installer}.`);
  try {
    await install(installer, tools);
    for (const tool of tools) announce(tool, 'conda-forge');
  } catch (error) {
    console.error(`conda-forge did not provide them, so they will be built. ${(error as Error).message}`);
  }
}

async function buildFromSource(tools: Tool[]): Promise<void> {
  if (tools.length === 0) return;
  if (!onPath('go')) {
    throw new Error(`The local cluster needs ${tools.map((tool) => `${tool} ${OLDEST[tool]}`).join(', ')}, or newer.
Install Go (https://go.dev/dl/) to have them built, or put them on PATH:
  kube-apiserver, kube-controller-manager, kubectl   https://kubernetes.io/releases/download/
  etcd                                               https://github.com/etcd-io/etcd/releases
  helm                                               https://github.com/helm/helm/releases`);
  }
  if (tools.includes('kube-apiserver')) {
    console.log('Building Kubernetes takes about 12 minutes on two cores. With micromamba or conda it is installed.');
  }
  for (const tool of tools) {
    await build(tool);
    announce(tool, 'source');
  }
}

async function provide(): Promise<void> {
  console.log(`Putting ${missing().join(', ')} into ${CACHE_FOLDER}. This happens once.`);
  mkdirSync(CACHE_FOLDER, { recursive: true });
  for (const tool of missing()) linkFromPath(tool);

  const installer = onPath('micromamba') ?? onPath('conda');
  const packaged = missing().filter((tool) => installer && CONDA_PACKAGES[tool]);
  const unpackaged = missing().filter((tool) => !packaged.includes(tool));
  await Promise.all([installFromConda(installer, packaged), buildFromSource(unpackaged)]);
  await buildFromSource(missing());
}

if (missing().length > 0) {
  await provide().catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
