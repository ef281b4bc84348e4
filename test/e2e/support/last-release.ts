// The last release, built from git history once and kept in the cache.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../cluster/run.ts';
import { CACHE_ROOT } from '../../cluster/tools.ts';
import { REPOSITORY } from './operator.ts';

const COMMIT = 'e234f722886054449c7eb5e73fe352221df97a11';
const FOLDER = join(CACHE_ROOT, `release-${COMMIT.slice(0, 12)}`);

/** Why the release cannot be built, or undefined if it can. */
export const WHY_NO_RELEASE =
  spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: REPOSITORY }).status === 0
    ? undefined
    : `this clone lacks the last release, commit ${COMMIT.slice(0, 7)}; try git fetch --unshallow`;

/** The executable of a built tree. */
export const executableIn = (tree: string): string => join(tree, 'dist/apisix-operator.js');

/** The folder of the release's tree, with dist/ built. */
export async function lastRelease(): Promise<string> {
  if (existsSync(FOLDER)) return FOLDER;
  mkdirSync(CACHE_ROOT, { recursive: true });
  const tree = mkdtempSync(join(CACHE_ROOT, '.release-'));
  try {
    await build(tree);
    // Only a finished tree gets the name, and another run may have been quicker.
    if (!existsSync(FOLDER)) renameSync(tree, FOLDER);
  } finally {
    rmSync(tree, { recursive: true, force: true });
  }
  return FOLDER;
}

async function build(tree: string): Promise<void> {
  const [archive, modules] = [join(tree, 'tree.tar'), join(tree, 'node_modules')];
  await run('git', ['archive', '--output', archive, COMMIT], { cwd: REPOSITORY });
  await run('tar', ['-xf', archive], { cwd: tree });
  if (canShareModules(tree)) symlinkSync(join(REPOSITORY, 'node_modules'), modules);
  else await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit'], { cwd: tree });
  await run('npm', ['run', 'build'], { cwd: tree });
  for (const path of [archive, modules]) rmSync(path, { recursive: true });
}

/** Whether we lock every package that the tree does, at the same version. */
function canShareModules(tree: string): boolean {
  const locked = (folder: string) => JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8')).packages;
  const ours = locked(REPOSITORY);
  return Object.entries<any>(locked(tree)).every(([path, { version }]) => !path || ours[path]?.version === version);
}
