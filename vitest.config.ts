import { defineConfig } from 'vitest/config';
import { CountReporter } from './test/e2e/support/count-reporter.ts';

export default defineConfig({
  test: {
    reporters: ['default', new CountReporter()],
    projects: [
      {
        test: {
          name: 'unit',
          include: [
            'src/**/*.test.ts',
            'cmd/**/*.test.ts',
            'gateway/**/*.test.ts',
            'test/conformance/*.test.ts',
            'test/model/**/*.test.ts',
            'test/protection/**/*.test.ts',
          ],
          // Time limits only catch hangs, so they leave room for a busy machine.
          testTimeout: 120_000,
          hookTimeout: 60_000,
        },
      },
      {
        test: {
          name: 'e2e',
          include: ['test/e2e/**/*.test.ts'],
          // A run has one network namespace, which has room for one cluster at a time.
          fileParallelism: false,
          sequence: { groupOrder: 1 },
          testTimeout: 120_000,
          hookTimeout: 300_000,
          expect: { poll: { timeout: 30_000 } },
        },
      },
    ],
  },
});
