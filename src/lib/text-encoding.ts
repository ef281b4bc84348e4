import { isUtf8 } from 'node:buffer';

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if (bytes.length >= 4 && (bytes.readUInt16LE(0) === 0 || bytes.readUInt16LE(2) === 0)) {
    throw new Error('is UTF-32 or not text; save it as UTF-8');
  }
  // Without a byte-order mark, the zero byte of the first, ASCII, character tells, as the YAML specification says.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if (isUtf8(bytes)) return 'utf-8';
  const text = bytes.toString();
  const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
  throw new Error(`is not UTF-8 at line ${line}, and its code page cannot be told; save it as UTF-8`);
}

/** The text of a file as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  if (encoding !== 'utf-8' && bytes.length % 2 === 1)
    throw new Error('is UTF-16 that is cut short, or mixed with other text; save it as UTF-8');
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}
