import { realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../../manifests/input-error.ts';
import { convertFile } from '../convert/file.ts';
import { EXIT } from '../exit-codes.ts';
import { inputFiles } from '../inspect/input.ts';
import { isError, type LocatedProblem, problemOfError, tell } from '../inspect/located.ts';
import { count, note } from '../output.ts';
import { UsageError } from '../settings.ts';

/** By a rename, so that a full disk or a watcher never meets half a file. */
function replace(file: string, text: string): void {
  const target = realpathSync(file);
  const draft = join(dirname(target), `.${basename(target)}.${process.pid}`);
  writeFileSync(draft, text, { mode: statSync(target).mode, flag: 'wx' });
  renameSync(draft, target);
}

function joined(texts: string[]): string {
  const started = (text: string, index: number): string => (index === 0 || /^---\s/.test(text) ? text : `---\n${text}`);
  return texts.map((text, index) => started(text.endsWith('\n') ? text : `${text}\n`, index)).join('');
}

export async function convert({ filename, inPlace }: { filename: string[]; inPlace?: boolean }): Promise<number> {
  if (inPlace && filename.includes('-')) throw new UsageError('--in-place: cannot go with standard input');
  const problems: LocatedProblem[] = [];
  const texts: string[] = [];
  let converted = 0;
  for (const { name, read } of inputFiles(filename)) {
    try {
      const bytes = await read();
      const result = convertFile(bytes, name);
      for (const located of result.problems) problems.push(located);
      if (inPlace && result.problems.some(isError)) {
        problems.push({ severity: 'warning', reason: 'Convert', file: name, message: 'is left as it was' });
        continue;
      }
      converted += result.converted;
      if (!inPlace) texts.push(result.text);
      else if (result.converted > 0)
        replace(name, bytes.includes('\r\n') ? result.text.replaceAll('\n', '\r\n') : result.text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(problemOfError(error));
    }
  }
  if (!inPlace && problems.length === 0 && texts.every((text) => !text.trim()))
    throw new UsageError('-f: the input is empty');
  tell(problems);
  // Output that lacks a file would look whole.
  if (!inPlace && problems.some(({ reason }) => reason === 'Unreadable')) return EXIT.found;
  process.stdout.write(joined(texts));
  note(converted > 0 ? `${count(converted, 'manifest')} converted to v2` : 'nothing was converted');
  return problems.some(isError) ? EXIT.found : EXIT.ok;
}
