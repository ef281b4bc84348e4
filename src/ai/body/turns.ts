// Large bodies are read and written piece by piece, and share a few milliseconds of each pass of the event loop. So a
// pass stays short however many there are, and whatever they hold.

/** A body up to this size never waits. */
export const SMALL_BYTES = 16 * 1024;
/** Dense JSON takes milliseconds for this much while the scanner is not yet compiled. */
const READ_BYTES = 4 * 1024;
const MS_PER_PASS = 2;
const WAITERS_PER_PASS = 4;
/** A body stays at the front for this long. If all took strict turns, each chunk would wait until it is costly to collect. */
const BYTES_AT_FRONT = 512 * 1024;

const waiting: (() => void)[] = [];
/** Undefined while no large body is under way. */
let deadline: number | undefined;

function beginPass(): void {
  deadline = performance.now() + MS_PER_PASS;
  setImmediate(() => {
    deadline = undefined;
    if (waiting.length > 0) beginPass();
    for (const go of waiting.splice(0, WAITERS_PER_PASS)) go();
  });
}

export function turn(place: 'front' | 'back'): Promise<void> | undefined {
  if (deadline === undefined) beginPass();
  if (performance.now() < (deadline ?? 0) && (place === 'front' || waiting.length === 0)) return undefined;
  return new Promise((resolve) => (place === 'front' ? waiting.unshift(resolve) : waiting.push(resolve)));
}

/** The same bytes, each piece in its turn. A body whose size is known waits unread. */
export async function* inTurns(
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
  size = 0,
  pieceBytes = READ_BYTES,
): AsyncGenerator<Buffer> {
  if (size > SMALL_BYTES) await turn('back');
  let bytes = 0;
  let frontUntil = BYTES_AT_FRONT;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += pieceBytes) {
      const piece = chunk.subarray(at, at + pieceBytes);
      bytes += piece.length;
      const place = bytes > frontUntil ? 'back' : 'front';
      if (place === 'back') frontUntil += BYTES_AT_FRONT;
      if (bytes > SMALL_BYTES) await turn(place);
      yield piece;
    }
  }
}
