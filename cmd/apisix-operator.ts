#!/usr/bin/env node
import { EXIT } from '../src/cli/exit-codes.ts';
import { createProgram } from '../src/cli/program.ts';
import { messageOf } from '../src/lib/log.ts';

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  console.error(`apisix-operator: cannot write the output: ${messageOf(error)}`);
  process.exit(EXIT.failed);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  console.error(`apisix-operator: ${messageOf(error)}`);
  process.exit(EXIT.failed);
}
