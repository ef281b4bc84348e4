import { describe, expect, test } from 'vitest';
import { parseManifests } from './parse.ts';

const parse = (content: string | Buffer) => parseManifests(Buffer.from(content), 'a.yaml');
const objects = (content: string | Buffer) => parse(content).map(({ object }) => object);

const CLEAN = 'apiVersion: v1\nkind: Service\nmetadata:\n  name: café\n';
const SERVICE = { apiVersion: 'v1', kind: 'Service', metadata: { name: 'café' } };

test.each([
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['two of them', `\uFEFF\uFEFF${CLEAN}`],
  ['UTF-16LE', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['empty documents', `---\n# nothing\n---\n${CLEAN}---\n`],
  ['JSON with tabs', JSON.stringify(SERVICE, undefined, '\t')],
  ['a JSON array', JSON.stringify([SERVICE])],
  ['a List', JSON.stringify({ apiVersion: 'v1', kind: 'List', items: [SERVICE] })],
  ['a typed list', 'apiVersion: v1\nkind: ServiceList\nitems: [{metadata: {name: café}}]'],
  ['a merge key', '<<: {apiVersion: v1, kind: Pod}\nkind: Service\nmetadata: {name: café}'],
])('%s gives the clean result', (_, content) => {
  expect(objects(content)).toEqual([SERVICE]);
});

test('files that were joined keep their objects, whatever marks they began with', () => {
  expect(objects(`\uFEFF${CLEAN}---\n\uFEFF${CLEAN}`)).toEqual([SERVICE, SERVICE]);
});

test('scalars mean what they mean to kubectl', () => {
  const [{ list }] = objects('list: [yes, Off, "no", 010, 0, 1_000, 0x1f, 1:20, 2024-01-02, 1e3, ~]');
  expect(list).toEqual([true, false, 'no', 8, 0, 1000, 31, '1:20', '2024-01-02', 1000, null]);
});

test('a field has its own line, or that of its nearest ancestor', () => {
  const [, second] = parse('kind: A\n---\nkind: List\nitems:\n- kind: B\n  spec:\n    http:\n    - name: x\n');
  expect(second.lineOf(['spec', 'http', 0, 'name'])).toBe(8);
  expect(second.lineOf(['spec', 'absent'])).toBe(6);
});

describe('a refusal names the line and the cause, and quotes nothing', () => {
  const bomb = (level: (below: string) => string) =>
    ['a0: &a0 {x: 1}', ...Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} ${level(`*a${n}`)}`)].join('\n');

  test.each([
    ['a:\n\tb: hunter2', /:2: .*not tabs/],
    ['a: 1\na: hunter2', /:2: repeats a key/],
    ['password: *hunter2', /:1: .*quote a value that starts with "\*"/],
    ['password: !hunter2', /:1: .*quote a value that starts with "!"/],
    ['password: |hunter2\n  x', /:1: is not valid YAML/],
    ['password: "\\hunter2"', /:1: .*single quotes/],
    ['name: {{ .Values.hunter2 }}', /:1: .*render it first/],
    ['a:\n\u00a0\u00a0b: hunter2', /:2: .*no-break/],
    ['a: 1\nb: hunter2\x1a', /:2: .*control character/],
    ['rate: .inf', /:1: .*not finite/],
    ['{"rate": NaN}', /:1: .*not finite/],
    ['```yaml\na: hunter2\n```', /remove the lines of/],
    ['hunter2', /:1: is not a Kubernetes object/],
    ['kind: List\nitems: [hunter2]', /:2: is not a Kubernetes object/],
    ['a: &a [*a]', /:1: .*inside its own anchor/],
    ['<<: hunter2', /:1: .*not a map/],
    [Buffer.from('a: 1\nb: caf\xe9', 'latin1'), /not UTF-8 at line 2/],
    [Buffer.from([0xff, 0xfe, 0x61, 0, 0x3a]), /cut short/],
    [bomb((below) => `[${below}, ${below}]`), /aliases that expand/],
    [bomb((below) => `{<<: [${below}, ${below}]}`), /aliases that expand/],
    [`a: &a ${'x'.repeat(100_000)}\nb: [${'*a,'.repeat(200)}]`, /aliases that expand/],
    [`a: &a 1\nb: [${'*a,'.repeat(10_001)}]`, /over 10000 aliases/],
    [`a: [${'&a 1,'.repeat(200_000)}]\nb: [${'*a,'.repeat(9999)}]`, /:1: .*over 50000 anchors/],
    [`a: [${'&a 1,'.repeat(25_000)}]\nb: [${'*a,'.repeat(9999)}]`, /:2: .*too many anchors/],
    [
      `a: [${'&a 1,'.repeat(5000)}]\nb: &b {c: [${'*a,'.repeat(300)}]}\nd: [${'{<<: *b},'.repeat(300)}]`,
      /:3: .*too many anchors/,
    ],
    [`a: ${'['.repeat(300)}${']'.repeat(300)}`, /nested more than/],
    [`a: ${'['.repeat(5_000_000)}`, /nested more than/],
    [Buffer.alloc(17 * 2 ** 20, 'a'), /larger than 16 MiB/],
  ])('case %#', (content, message) => {
    expect(() => parse(content)).toThrow(message);
    expect(() => parse(content)).not.toThrow(/hunter2/);
  });
});
