import { isNode, isScalar, isSeq, Parser, parse, parseDocument } from 'yaml';
import { GROUP } from '../../api/kinds.ts';
import { parseManifests } from '../../manifests/parse.ts';
import { isOldVersion, review } from '../../manifests/review.ts';
import { textOf } from '../../manifests/yaml.ts';
import { type LocatedProblem, locate } from '../inspect/located.ts';
import { Editor } from './editor.ts';
import { convertRules, keepPluginsOff } from './routes.ts';
import { convertV1Route } from './v1-route.ts';

const CURRENT = `${GROUP}/v2`;

export interface Conversion {
  text: string;
  converted: number;
  problems: LocatedProblem[];
}

function manifestsIn(editor: Editor, node: unknown): unknown[] {
  const list = editor.text(node, 'kind')?.endsWith('List') ? editor.get(node, 'items') : editor.resolve(node);
  return isSeq(list) ? list.items.flatMap((item) => manifestsIn(editor, item)) : [node];
}

/** Returns whether the manifest is now fit for v2. */
function convertSpec(editor: Editor, manifest: unknown): boolean {
  const spec = editor.get(manifest, 'spec');
  keepPluginsOff(editor, editor.get(spec, 'plugins'));
  if (editor.text(manifest, 'kind') !== 'ApisixRoute') return true;
  if (editor.text(manifest, 'apiVersion') === `${GROUP}/v1`) return convertV1Route(editor, manifest);
  convertRules(editor, spec);
  return true;
}

/** `text` is one document, which starts at `firstLine` of its file. */
function convertDocument(text: string, file: string, firstLine: number, result: Conversion): string {
  // With this schema every scalar is text, and so is written back as it was.
  const document = parseDocument(text, { schema: 'failsafe', uniqueKeys: false, logLevel: 'silent' });
  const editor = new Editor(document, (severity, about, message) => {
    const line = firstLine + text.slice(0, (isNode(about) && about.range?.[0]) || 0).split('\n').length - 1;
    result.problems.push({ severity, reason: 'Convert', file, line, message });
  });
  const done = manifestsIn(editor, document.contents)
    .filter((one) => isOldVersion({ apiVersion: editor.text(one, 'apiVersion'), kind: editor.text(one, 'kind') }))
    .filter((one) => convertSpec(editor, one));
  result.converted += done.length;
  const versions = [...new Set(done.map((one) => editor.get(one, 'apiVersion')))].filter(isScalar);
  if (!editor.restructured) {
    const ranges = versions.flatMap(({ range }) => (range ? [range] : [])).sort(([a], [b]) => b - a);
    const upgraded = (written: string): string => written.replace(/\/v\w+/, '/v2');
    return ranges.reduce((all, [from, to]) => all.slice(0, from) + upgraded(all.slice(from, to)) + all.slice(to), text);
  }
  for (const version of versions) version.value = CURRENT;
  const indentSeq = !/^( *)[\w-]+:(?: +#.*)?\n\1- /m.test(text);
  const indent = /^( *)[\w-]+:\n\1( +)\w/m.exec(text)?.[2]?.length ?? 2;
  const flowCollectionPadding = /[[{] \S/.test(text);
  return document.toString({ lineWidth: 0, indentSeq, indent: indentSeq ? indent : 2, flowCollectionPadding });
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

/** The file with its old manifests as v2. Documents that need no change, or only another apiVersion, keep every byte. */
export function convertFile(bytes: Buffer, file: string): Conversion {
  // This refuses all that could not be taken apart safely.
  const manifests = parseManifests(bytes, file);
  const text = textOf(bytes, file);
  const result: Conversion = { text: '', converted: 0, problems: [] };
  // One with a misspelt kind would otherwise stay old in silence.
  for (const manifest of manifests.filter(({ object }) => !isOldVersion(object))) {
    for (const problem of review(manifest.object))
      if (problem.path[0] === 'kind' || problem.path[0] === 'apiVersion')
        result.problems.push(locate(problem, manifest));
  }
  const starts = [...new Parser().parse(text)].flatMap(({ type, offset }) => (type === 'document' ? offset : []));
  let line = 1;
  for (const [index, start] of [0, ...starts.slice(1)].entries()) {
    const part = text.slice(start, starts[index + 1]);
    result.text += convertDocument(part, file, line, result);
    line += part.split('\n').length - 1;
  }
  if (isJson(text) && !isJson(result.text)) result.text = `${JSON.stringify(parse(result.text), undefined, 2)}\n`;
  return result;
}
