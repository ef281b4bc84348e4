import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Operator } from '../operator/operator.ts';

// By default V8 spends memory on speed that a controller, which mostly waits, has no use for. These flags are set
// here because a `bin` cannot pass options to Node.js. Only flags that V8 reads anew at each use may be added: one that
// shapes its threads crashes the process when changed this late.

// Long enough for the first writes to have left.
const STARTED_MS = 2000;

// Node.js 24 (V8 13) and later keep over 10 MB of what a start took, through any ordinary collection.
const KEEPS_SPARE_PAGES = Number.parseInt(process.versions.v8, 10) >= 13;
// The collection that frees them stops this thread for about 5 ms a megabyte.
const LARGEST_HEAP_TO_SHRINK = 80 * 2 ** 20;

const later = (call: () => void): void => void setTimeout(call, STARTED_MS).unref();

/** Optimised code costs about 10 MB. It pays where each object is a request, and not where a push is mostly copying. */
function optimiseForEtcd(operator: Operator): void {
  const standalone = operator.session?.fleet.members.map((syncer) => syncer.standalone) ?? [];
  if (standalone.includes(false)) setFlagsFromString('--opt');
  else if (!standalone.includes(true)) later(() => optimiseForEtcd(operator));
}

function shrink(): void {
  setFlagsFromString('--optimize-for-size');
  if (!KEEPS_SPARE_PAGES || getHeapStatistics().used_heap_size > LARGEST_HEAP_TO_SHRINK) return;
  // Only a context that is made after this flag has the function.
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')({ type: 'major', execution: 'sync', flavor: 'last-resort' });
}

/** Call before the first HTTP request, which compiles undici's WebAssembly parser. */
export function favourMemory(operator: Operator): void {
  const { desired } = operator.engine;
  // The optimising compilers' scratch space is never returned to the system, and a young generation never shrinks.
  setFlagsFromString('--liftoff-only --no-maglev --no-opt --semi-space-growth-factor=1');
  // Collecting early would slow the start, when nearly all that is allocated stays.
  const whenComplete = (): void => {
    if (!desired.complete) return;
    desired.off('opened', whenComplete);
    optimiseForEtcd(operator);
    later(shrink);
  };
  desired.on('opened', whenComplete);
}
