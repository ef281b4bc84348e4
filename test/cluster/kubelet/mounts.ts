// A container sees this machine's files, but has a /run and an /etc of its own, in which mount points can be made.
import { mkdirSync, readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { NODE_ADDRESS } from '../network.ts';
import { quoted } from '../run.ts';
import type { Files } from './inputs.ts';

/** Below the container's /run, so that a volume at /tmp does not hide it. */
const HIDDEN = '.node';

export interface Mount {
  /** The volume's name. */
  name: string;
  mountPath: string;
  subPath?: string;
  readOnly?: boolean;
  files: Files;
}

function write(folder: string, files: Files): void {
  mkdirSync(folder, { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

/** Links to this machine's entries, but for the resolver's file and those that a volume goes to or into. */
function makeEtc(hidden: string, namespace: string, mounts: Mount[]): void {
  const own = ['resolv.conf', ...mounts.map(({ mountPath }) => /^\/etc\/([^/]+)/.exec(mountPath)?.[1])];
  const search = `${namespace}.svc.cluster.local svc.cluster.local cluster.local`;
  write(join(hidden, 'etc'), { 'resolv.conf': `nameserver ${NODE_ADDRESS}\nsearch ${search}\noptions ndots:5\n` });
  mkdirSync(join(hidden, 'host-etc'));
  for (const entry of readdirSync('/etc', { withFileTypes: true }).filter(({ name }) => !own.includes(name))) {
    const target = entry.isSymbolicLink()
      ? readlinkSync(`/etc/${entry.name}`)
      : `/run/${HIDDEN}/host-etc/${entry.name}`;
    symlinkSync(target, join(hidden, 'etc', entry.name));
  }
}

/** Fills the Pod's folder, and gives the shell commands that mount it in a new mount namespace. */
export function prepareMounts(folder: string, namespace: string, mounts: Mount[]): string[] {
  const hidden = join(folder, HIDDEN);
  makeEtc(hidden, namespace, mounts);
  const outerFirst = mounts.toSorted((a, b) => a.mountPath.length - b.mountPath.length);
  for (const { name, files } of mounts) write(join(hidden, 'volumes', name), files);
  const bind = ({ name, mountPath, subPath = '', files }: Mount) => {
    const [source, target] = [join('/run', HIDDEN, 'volumes', name, subPath), mountPath].map(quoted);
    const make =
      subPath in files ? `mkdir -p ${quoted(dirname(mountPath))}; touch ${target}` : `mkdir -p ${source} ${target}`;
    // Anywhere else it would be made on this machine's own disk.
    const isOwn = /^\/(run|var\/run|etc)\//.test(mountPath);
    return `${isOwn ? `[ -e ${target} ] || { ${make}; }; ` : ''}mount --bind ${source} ${target}`;
  };
  return [
    `mount --rbind /etc ${quoted(join(hidden, 'host-etc'))}`,
    `mount --rbind ${quoted(folder)} /run`,
    `mount --bind /run/${HIDDEN}/etc /etc`,
    ...outerFirst.map(bind),
    ...outerFirst.flatMap(({ mountPath, readOnly }) =>
      readOnly ? `mount -o remount,bind,ro ${quoted(mountPath)}` : [],
    ),
  ];
}
