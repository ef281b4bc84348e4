import { type AnyObject, keyOfObject } from '../api/objects.ts';
import { describeProblem } from '../api/problem.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { apply } from './admit.ts';
import { manifestFiles, statsOf } from './files.ts';
import { parseManifests } from './parse.ts';
import { readBounded } from './read.ts';

// Polling sees what file events miss: swapped symbolic links, as in a mounted ConfigMap, and network disks.
const POLL_MS = 250;

interface FileState {
  stamp: string;
  objects: AnyObject[];
  /** Some version of it has been read with no fault, so that all it defines is known. */
  known: boolean;
}

export interface FolderOptions {
  path: string;
  log: Log;
  /** Gets every object of the folder by key. `complete` is false while some file has always had a fault. */
  onChange(objects: Map<string, AnyObject>, complete: boolean): void;
}

function stampOf(file: string): string {
  const stats = statsOf(file);
  return [stats?.ino, stats?.size, stats?.mtimeMs, stats?.ctimeMs].join();
}

const STAYS = 'what this file defined before stays in force';

function readFile(file: string, log: Log): { objects: AnyObject[]; whole: boolean } {
  let whole = true;
  try {
    const objects = parseManifests(readBounded(file), file).flatMap((manifest) => {
      const { objects, problems } = apply(manifest);
      for (const problem of problems) {
        const message = `${file}:${manifest.lineOf(problem.path)}: ${describeProblem(problem)}`;
        if (problem.reason === 'Warning') log.warn(message);
        else log.error(`${message}; ${STAYS}`);
        whole &&= problem.reason === 'Warning';
      }
      return objects;
    });
    return { objects, whole };
  } catch (error) {
    log.error(`${messageOf(error)}; ${STAYS}`);
    return { objects: [], whole: false };
  }
}

/** Reports a folder's objects at once, and again after each change. Throws if it is missing. Returns how to stop. */
export function watchFolder({ path, log, onChange }: FolderOptions): () => void {
  let files = new Map<string, FileState>();

  const read = (file: string, stamp: string): FileState => {
    const earlier = files.get(file);
    if (earlier?.stamp === stamp) return earlier;
    const { objects, whole } = readFile(file, log);
    if (whole) return { stamp, objects, known: true };
    // The faulty part may be any of the objects that now seem gone.
    const fresh = new Set(objects.map(keyOfObject));
    const kept = earlier?.objects.filter((object) => !fresh.has(keyOfObject(object))) ?? [];
    return { stamp, objects: [...kept, ...objects], known: earlier?.known ?? false };
  };

  const load = (stamps: [string, string][]): void => {
    files = new Map(stamps.map(([file, stamp]) => [file, read(file, stamp)]));
    const objects = new Map<string, AnyObject>();
    for (const [file, state] of files) {
      for (const object of state.objects) {
        const key = keyOfObject(object);
        if (objects.has(key)) log.warn(`${file}: ${key} is defined again, and replaces the earlier one`);
        objects.set(key, object);
      }
    }
    onChange(
      objects,
      [...files.values()].every((state) => state.known),
    );
  };

  const scan = (): [string, string][] => manifestFiles(path).map((file) => [file, stampOf(file)]);
  const first = scan();
  load(first);
  let loaded = first.join();
  let previous = loaded;
  const timer = setInterval(() => {
    try {
      const stamps = scan();
      // A file that is being written looks empty or cut short, so a change must hold for two looks.
      if (stamps.join() === previous && previous !== loaded) {
        loaded = previous;
        load(stamps);
      }
      previous = stamps.join();
    } catch (error) {
      if (previous !== messageOf(error)) log.error(`${messageOf(error)}; what it defined before stays in force`);
      previous = messageOf(error);
    }
  }, POLL_MS);
  return () => clearInterval(timer);
}
