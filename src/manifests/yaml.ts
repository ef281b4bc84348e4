import {
  Composer,
  type CST,
  type Document,
  type ErrorCode,
  Lexer,
  LineCounter,
  Parser,
  type ScalarTag,
  type YAMLError,
} from 'yaml';
import { deeperThan } from '../lib/json.ts';
import { messageOf } from '../lib/log.ts';
import { decodeText } from '../lib/text-encoding.ts';
import { InputError } from './input-error.ts';
import { checkSize } from './read.ts';
import { Bounds, DEEPEST, type Refuse, TOO_DEEP } from './yaml-bounds.ts';

/** What kubectl reads as YAML 1.1 does, so that a file means here what it means in a cluster. */
const KUBECTL_SCALARS: ScalarTag[] = [
  {
    tag: 'tag:yaml.org,2002:bool',
    default: true,
    test: /^(?:y|Y|yes|Yes|YES|on|On|ON|n|N|no|No|NO|off|Off|OFF)$/,
    resolve: (text) => /^(y|on)/i.test(text),
  },
  {
    tag: 'tag:yaml.org,2002:int',
    default: true,
    test: /^[-+]?(?:0[0-7_]+|0b[01_]+|[1-9]\d*_[\d_]*)$/,
    resolve: (text) => (text[0] === '-' ? -1 : 1) * Number(text.replace(/[-+_]/g, '').replace(/^0(?=\d)/, '0o')),
  },
];

const INDENTATION = 'check the indentation, and quote a value that holds ": "';
// The library's own messages may quote the text, which may be a password.
const CURES: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  BAD_INDENT: 'check the indentation, and that every bracket is closed',
  BLOCK_AS_IMPLICIT_KEY: INDENTATION,
  MULTILINE_IMPLICIT_KEY: 'a key needs ": " after it; check the indentation too',
  BAD_DQ_ESCAPE: 'put text that holds a backslash in single quotes',
  BAD_SCALAR_START: 'quote a value that starts with a symbol',
  BAD_ALIAS: 'quote a value that starts with "*" or "&"',
  MISSING_CHAR: 'a quote, comma, colon or dash is missing, or the indentation is off',
};

function faultOf({ code, pos }: YAMLError, text: string): string {
  const line = text.slice(text.lastIndexOf('\n', pos[0]) + 1, pos[0] + 200).split('\n')[0] ?? '';
  if (line.includes('{{')) return 'is not valid YAML: if it is a template, render it first';
  if (/^```/m.test(text)) return 'is not valid YAML: remove the lines of ``` around it';
  if (/^\s*\/[/*]/.test(line)) return 'is not valid YAML or JSON: remove the comment, or start it with "#"';
  if (/^(<{7}|={7}|>{7})/.test(line)) return 'is not valid YAML: it has the marks of a merge conflict; resolve it';
  return `is not valid YAML: ${CURES[code] ?? 'check the indentation, quotes and brackets'}`;
}

/** The parser would quietly make these part of a key or a value. The second comes with text copied from the web. */
const UNSEEN: [RegExp, string][] = [
  [/(?![\t\n\x7f-\x9f])\p{Cc}/u, 'has a control character; remove it'],
  [
    /^ *(?:- +)?(?:-?[\u00a0\u200b\u3000][ \u00a0\u200b\u3000-]*[\w.][\w.-]*:\s|[\w.-]+:\u00a0)/m,
    'has a no-break or invisible space; replace it with a plain one',
  ],
];

export function textOf(bytes: Buffer, file: string): string {
  checkSize(bytes.length, file);
  let text: string;
  try {
    text = decodeText(bytes);
  } catch (error) {
    throw new InputError(file, undefined, messageOf(error));
  }
  // Joining files with `cat` leaves their byte-order marks at the starts of lines.
  text = text.replace(/^\uFEFF+/gm, '');
  for (const [pattern, fault] of UNSEEN) {
    const at = text.search(pattern);
    if (at >= 0) throw new InputError(file, text.slice(0, at).split('\n').length, fault);
  }
  return text;
}

// About 20,000 routes.
const MOST_TOKENS = 3_000_000;
const MOST_ANCHORS = 50_000;

/** The parser would need gigabytes for a file of brackets or commas before anything could refuse it. */
function* tokensOf(text: string, lines: LineCounter, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  let [tokens, anchors] = [0, 0];
  for (const lexeme of new Lexer().lex(text)) {
    if (++tokens > MOST_TOKENS) refuse(parser.offset, 'has too many values for one file; split it');
    if (lexeme[0] === '&' && ++anchors > MOST_ANCHORS)
      refuse(parser.offset, `has over ${MOST_ANCHORS} anchors; split it`);
    yield* parser.next(lexeme);
    if (parser.stack.length > DEEPEST) refuse(parser.offset, TOO_DEEP);
  }
  yield* parser.end();
}

export interface YamlDocument {
  document: Document.Parsed;
  value: unknown;
  lineAt(offset: number): number;
}

/** The documents of a YAML or JSON file. Whatever the bytes, it ends soon, and throws only an InputError. */
export function* parseYaml(bytes: Buffer, file: string): Generator<YamlDocument> {
  const text = textOf(bytes, file);
  const lines = new LineCounter();
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const refuse = (offset: number, fault: string): never => {
    throw new InputError(file, lineAt(offset), fault);
  };
  const bounds = new Bounds(refuse, /^\s*[[{][\s{]*"/.test(text));
  const composer = new Composer({
    schema: 'core',
    customTags: (tags) => [...KUBECTL_SCALARS, ...tags],
    merge: true,
    uniqueKeys: false,
    logLevel: 'silent',
  });
  for (const document of composer.compose(tokensOf(text, lines, refuse), true, text.length)) {
    const [error] = document.errors;
    if (error) refuse(error.pos[0], faultOf(error, text));
    const tag = document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (tag) refuse(tag.pos[0], 'has an unknown tag; quote a value that starts with "!"');
    bounds.check(document);
    let value: unknown;
    try {
      value = document.toJS({ maxAliasCount: -1 });
    } catch {
      refuse(document.range[0], 'has a "<<" key whose value is not a map; correct it');
    }
    // Aliases can stack what is shallow as written.
    if (deeperThan(value, DEEPEST)) refuse(document.range[0], TOO_DEEP);
    yield { document, value, lineAt };
  }
}
