import { expect, test } from 'vitest';
import { host, isAddressOrRange, isPattern } from './fields.ts';

test.each([
  String.raw`^/api/v\d+/(users|orders)$`,
  '(?i)chrome',
  '(?i:a)b',
  '(?P<id>[0-9]++)/(?P=id)',
  '(?>a|b)*+',
  '[[:alpha:]_-]+',
  String.raw`\Q(unclosed[\E`,
  String.raw`\A[\x00-\x7f\w-.]+\z`,
  '[]a]',
  '(?<!a)b(?#comment)',
])('the PCRE pattern %s is taken', (text) => {
  expect(isPattern(text)).toBe(true);
});

test.each(['(', 'a)', '[a', '*.html', 'a**', '[z-a]', 'a\\', 'a'.repeat(4097)])('%.20s is no pattern', (text) => {
  expect(isPattern(text)).toBe(false);
});

test('addresses and ranges', () => {
  const good = ['10.0.0.1', '0.0.0.0/0', '::1', '2001:db8::/128'];
  const bad = ['', '10.0.0', '10.0.0.1/33', '10.0.0.1/', '10.0.0.1/08', '1.1.1.1/8/8', 'fe80::1%eth0', ' 10.0.0.1'];
  expect([...good, ...bad].filter(isAddressOrRange)).toEqual(good);
});

test('hosts', () => {
  const good = ['*', '*.example.com', '*example.com', 'Example.COM.', 'a_b', '10.0.0.1'];
  const bad = ['', '.', '*.', 'a.*.com', 'example.com:80', 'https://example.com', 'a b', 'bücher.example', 'a\n'];
  expect([...good, ...bad].filter((text) => host.safeParse(text).success)).toEqual(good);
});
