import { execFile } from 'node:child_process';

export interface RunOptions {
  input?: string;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  /** In milliseconds. */
  timeout?: number;
}

/** One word of a shell's command. */
export const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/** Runs a command to its end and gives its output. A failure rejects with `code`, `stdout` and `stderr`. */
export function run(
  command: string,
  args: string[],
  { input, env, ...rest }: RunOptions = {},
): Promise<{ stdout: string; stderr: string }> {
  return new Promise((resolve, reject) => {
    const options = { ...rest, env: { ...process.env, ...env }, maxBuffer: 2 ** 28 };
    const child = execFile(command, args, options, (error, stdout, stderr) =>
      error ? reject(Object.assign(error, { stdout, stderr })) : resolve({ stdout, stderr }),
    );
    // A command may end without reading its input; its exit code tells the rest.
    child.stdin?.on('error', () => {}).end(input);
  });
}
