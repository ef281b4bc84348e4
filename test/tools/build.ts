// Builds a program into the cache, at the version that go.mod pins.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CACHE_FOLDER, GO_MOD, MODULE_FOLDER, type Tool } from '../cluster/tools.ts';

const PROGRESS_INTERVAL_MS = 15_000;
const GO_PACKAGES: Record<Tool, string> = {
  etcd: 'go.etcd.io/etcd/server/v3',
  'kube-apiserver': 'k8s.io/kubernetes/cmd/kube-apiserver',
  kubectl: 'k8s.io/kubernetes/cmd/kubectl',
  'kube-controller-manager': 'k8s.io/kubernetes/cmd/kube-controller-manager',
  helm: 'helm.sh/helm/v4/cmd/helm',
};

function pinnedVersion(module: string): string {
  const words = GO_MOD.split(/\s+/);
  return words[words.indexOf(module) + 1] ?? '';
}

/** Unstamped, these programs call themselves v0.0.0, which fails a chart's check of the Kubernetes version. */
function linkerFlags(): string {
  const kubernetes = pinnedVersion('k8s.io/kubernetes');
  const [major, minor] = kubernetes.slice(1).split('.');
  const stamps = [
    `k8s.io/component-base/version.gitVersion=${kubernetes}`,
    `k8s.io/component-base/version.gitMajor=${major}`,
    `k8s.io/component-base/version.gitMinor=${minor}`,
    `k8s.io/client-go/pkg/version.gitVersion=${kubernetes}`,
    `helm.sh/helm/v4/internal/version.version=${pinnedVersion('helm.sh/helm/v4')}`,
  ];
  return `-s -w ${stamps.map((stamp) => `-X ${stamp}`).join(' ')}`;
}

export async function build(tool: Tool): Promise<void> {
  // Only a finished binary gets its name, so an interrupted or concurrent build never leaves half of one.
  const unfinished = join(CACHE_FOLDER, `.${tool}.${process.pid}`);
  // The linker drops debug data, so none is made; and the compiler is quicker when it seldom collects garbage.
  const flags = ['-v', '-gcflags', 'all=-dwarf=false', '-ldflags', linkerFlags()];
  const go = spawn('go', ['build', ...flags, '-o', unfinished, GO_PACKAGES[tool]], {
    cwd: MODULE_FOLDER,
    env: { GOGC: '400', ...process.env, CGO_ENABLED: '0' },
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  let [downloaded, compiled] = [0, 0];
  createInterface(go.stderr).on('line', (line) => {
    if (line.startsWith('go: downloading')) downloaded++;
    else if (/^\S+$/.test(line)) compiled++;
    else console.error(line);
  });
  const started = Date.now();
  const report = (state: string) => console.log(`${tool}: ${state} (${Math.round((Date.now() - started) / 1000)} s)`);
  report('building');
  const progress = setInterval(
    () => report(`${downloaded} modules downloaded, ${compiled} packages compiled`),
    PROGRESS_INTERVAL_MS,
  );
  const [code] = await once(go, 'close');
  clearInterval(progress);
  if (code !== 0) throw new Error(`Building ${tool} failed. Run the command again to resume.`);
  renameSync(unfinished, join(CACHE_FOLDER, tool));
  report('done');
}
