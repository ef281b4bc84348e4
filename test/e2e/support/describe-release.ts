import { describe, test } from 'vitest';
import { WHY_NO_RELEASE } from './last-release.ts';

/** A suite that needs the last release. Without it nothing starts, and one skipped test says why. */
export function describeWithRelease(name: string, define: () => void): void {
  if (WHY_NO_RELEASE) test(name, ({ skip }) => skip(WHY_NO_RELEASE));
  else describe(name, define);
}
