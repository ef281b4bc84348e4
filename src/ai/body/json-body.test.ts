import { buffer as collect } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseObject } from '../proxy/refusal.ts';
import { MemoryBudget } from './budget.ts';
import { JsonBody } from './json-body.ts';
import { TooComplexError } from './outline.ts';
import { NotJsonError } from './scanner.ts';

function read(text: string | Buffer, chunkBytes = 7): JsonBody {
  const bytes = Buffer.from(text);
  const body = new JsonBody(new MemoryBudget(1e8).allowance('a', 'request'), bytes.length, 'input');
  for (let at = 0; at < bytes.length; at += chunkBytes) body.append(bytes.subarray(at, at + chunkBytes));
  body.end();
  return body;
}

async function withModel(body: JsonBody, model = 'm'): Promise<string> {
  const { length, content } = body.with({ model });
  const bytes = Buffer.isBuffer(content) ? content : await collect(content);
  expect(bytes).toHaveLength(length);
  return `${bytes}`;
}

function isAccepted(text: string | Buffer, chunkBytes?: number): boolean {
  try {
    return Boolean(read(text, chunkBytes));
  } catch (error) {
    expect(error).toBeInstanceOf(NotJsonError);
    return false;
  }
}

const anyObject = fc.dictionary(fc.string(), fc.jsonValue({ stringUnit: 'binary' }));
const chunkBytes = fc.integer({ min: 1, max: 40 });

test.each([
  ['{}', '{"model":"m"}'],
  ['{"model":"a","seed":9223372036854775807,"t":1.0}', '{"seed":9223372036854775807,"t":1.0,"model":"m"}'],
  ['{"schema":{"b":1,"2":2,"model":"x"}}', '{"schema":{"b":1,"2":2,"model":"x"},"model":"m"}'],
  ['{"model":"a","mod\\u0065l":"b","Model":"c"}', '{"Model":"c","model":"m"}'],
  ['{"stream":true,"stream":false}', '{"stream":false,"model":"m"}'],
  ['\ufeff { "a" : "\\\\" , "b":"\\",}" } ', '{"a" : "\\\\","b":"\\",}","model":"m"}'],
])('%s becomes %s', async (json, expected) => {
  expect(await withModel(read(json, 1))).toBe(expected);
});

test('reads every member of any object, and changes no other', async () => {
  const property = fc.asyncProperty(
    anyObject,
    fc.string(),
    fc.nat(2),
    chunkBytes,
    async (value, model, indent, size) => {
      const json = JSON.stringify(value, null, indent);
      const body = read(json, size);
      expect(Object.fromEntries(body.names.map((name) => [name, body.value(name)]))).toEqual(JSON.parse(json));
      expect(JSON.parse(await withModel(body, model))).toEqual({ ...JSON.parse(json), model });
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 300 });
});

test('accepts just what JSON.parse does', () => {
  const pieces = [...'{}[]",:\\ \n\u0001-+.eE019ux', 'true', 'nul', 'null', '"a"', '"a":', '\\u00e9', '\ufeff', 'é'];
  const piece = fc.constantFrom(...pieces);
  const scrambled = fc.array(piece, { maxLength: 6 }).map((all) => `{"a":${all.join('')}}`);
  const numeric = fc.string({ unit: fc.constantFrom(...'-+.eE019'), maxLength: 6 }).map((text) => `{"a":[${text}]}`);
  const edited = fc.tuple(anyObject, fc.nat(), fc.nat(1), piece).map(([value, at, cut, text]) => {
    const chars = [...JSON.stringify(value)];
    return chars.toSpliced(1 + (at % chars.length), cut, text).join('');
  });
  const property = fc.property(fc.oneof(scrambled, numeric, edited), chunkBytes, (text, size) => {
    expect(isAccepted(text, size)).toBe(parseObject(text) !== undefined);
  });
  fc.assert(property, { seed: 8, numRuns: 5000 });
});

test.each(['', '[]', '1', '"a"', '{}{}', Buffer.from([0xef, 0x7b, 0x7d])])('%j is no object', (text) => {
  expect(isAccepted(text)).toBe(false);
});

test('a large body comes out as it went in, and is gone after its release', async () => {
  const messages = ['é😀\n'.repeat(30_000)];
  const body = read(JSON.stringify({ messages, model: 'a' }), 5000);
  expect(JSON.parse(await withModel(body))).toEqual({ messages, model: 'm' });
  const { buffer } = body.bytes;
  const { content } = body.with({ model: 'm' });
  body.release();
  expect([buffer.byteLength, body.textBytes(['messages'])]).toEqual([0, 7 * 30_000]);
  await expect(collect(content as AsyncIterable<Buffer>)).rejects.toThrow('before it had read the request');
});

test('counts text and token ids, at any depth, and no images', () => {
  const content = [{ image_url: { url: 'x'.repeat(1000) }, text: 'x'.repeat(400) }];
  const body = read(JSON.stringify({ messages: [{ role: 'user', content }], input: [[[7, 8]]] }));
  expect([body.textBytes(['messages']), body.textBytes(['input', 'absent'])]).toEqual([400, 8]);
  expect(read('{"a":"\\u0041\\u00e9\\u8bf7\\ud83d\\ude00"}').textBytes(['a'])).toBe(Buffer.byteLength('Aé请😀'));
});

test('finds the ids of items however they are spelled, and no others', () => {
  const input = '[{"content":[{"id":"inner"}],"\\u0069d":"a","role":"user"},{"ID":"b","id":"c"},{"type":"x"}]';
  expect(read(`{"tools":[{"id":"tool"}],"input":${input}}`).items).toEqual([
    { ids: ['a'], role: 'user' },
    { ids: ['b', 'c'] },
  ]);
});

test.each([
  ['levels', `{"a":${'['.repeat(1000)}`],
  ['fields', `{${Array.from({ length: 1001 }, (_, at) => `"${at}":0`)}}`],
  ['ids', `{"input":[${Array(10_001).fill('{"id":"a"}')}]}`],
  ['bytes in a name', `{"${'a'.repeat(3000)}":0}`],
])('refuses too many %s', (_, text) => {
  expect(() => read(text, 4096)).toThrow(TooComplexError);
});
