import { expect, test } from 'vitest';
import { extendedFeatures, resultIn, shortcomings } from './results.ts';

const judge = (lines: string[], features = ['A']) =>
  shortcomings(
    lines.flatMap((line) => resultIn(`\x16--- ${line.replace(' ', ': TestConformance/')} (1.50s)`) ?? []),
    features,
    { tests: 2, features: 1 },
  );

test('a run succeeds only with every test and feature', () => {
  expect(judge(['PASS One/part', 'PASS One', 'SKIP MeshBasic', 'PASS Two'])).toEqual([]);
  expect(judge(['PASS One/part', 'PASS One'])).toEqual(['1 tests passed, not 2']);
  expect(judge(['PASS One', 'PASS Two', 'FAIL Three/part', 'FAIL Three'])).toEqual(['Three failed']);
  expect(judge(['SKIP One/part', 'PASS One', 'PASS Two'])).toEqual(['One/part was skipped']);
  expect(judge(['PASS One', 'PASS Two'], [])).toEqual(['0 extended features, not 1']);
});

test('a feature counts once, and a kind of route not at all', () => {
  const profiles = [
    ['A', 'B'],
    ['B', 'TCPRoute'],
  ].map((supportedFeatures) => ({ extended: { supportedFeatures } }));
  expect(extendedFeatures({ profiles: [...profiles, {}] })).toEqual(['A', 'B']);
});
