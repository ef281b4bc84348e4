// The commands and flags of a build, read from its help.
import { run } from '../../../cluster/run.ts';

export interface Flag {
  /** Without its dashes. */
  name: string;
  short?: string;
  /** As the help shows it: `<file>`, `[true|false]`, or empty. */
  value: string;
  choices: string[];
}

const help = async (executable: string, ...command: string[]) =>
  (await run(process.execPath, [executable, ...command, '--help'])).stdout;

function parseFlags(text: string): Flag[] {
  const entries = text.matchAll(/^ {2}(?:(-\w), )?--([\w-]+)(?: ([<[]\S+))?(.*(?:\n {6}.*)*)/gm);
  return [...entries].map(([, short, name = '', value = '', description = '']) => ({
    name,
    short,
    value,
    choices: /\(choices:\s+((?:"[^"]+",?\s*)+)/.exec(description)?.[1]?.match(/[\w.-]+/g) ?? [],
  }));
}

/** The flags of each command, in the help's order. The program's own are under the empty name. */
export async function flagsOf(executable: string): Promise<Record<string, Flag[]>> {
  const overview = await help(executable);
  const flags: Record<string, Flag[]> = { '': parseFlags(overview) };
  for (const [command] of overview.matchAll(/(?<=^ {2})[a-z][\w-]*/gm))
    flags[command] = command === 'help' ? [] : parseFlags(await help(executable, command));
  return flags;
}

/** Each thing that a script may rely on, such as `explain -o`, `explain --output <>` and `explain --output json`. */
export function spellings(flags: Record<string, Flag[]>): string[] {
  const ofFlag = ({ name, short, value, choices }: Flag) => [
    `--${name} ${value.replace(/[\w|-]+/, '')}`.trim(),
    ...(short ? [`${short} for --${name}`] : []),
    ...choices.map((choice) => `--${name} ${choice}`),
  ];
  return Object.entries(flags).flatMap(([command, own]) => [
    command,
    ...own.flatMap(ofFlag).map((spelling) => `${command} ${spelling}`.trim()),
  ]);
}
