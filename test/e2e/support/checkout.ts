import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../cluster/run.ts';
import { REPOSITORY } from './operator.ts';

/** Fills a folder with the working tree as a fresh clone would have it, and gives that folder. */
export async function copyCheckout(copy: string): Promise<string> {
  const { stdout } = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: REPOSITORY,
  });
  for (const path of stdout.split('\0').filter((one) => one && existsSync(join(REPOSITORY, one))))
    cpSync(join(REPOSITORY, path), join(copy, path), { recursive: true, verbatimSymlinks: true });
  return copy;
}
