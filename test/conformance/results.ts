/** What Gateway API 1.6.3 has for gateways. Another build of the suite may have more. */
export const EXPECTED = { tests: 131, features: 40 };

export interface Result {
  name: string;
  verdict: 'PASS' | 'FAIL' | 'SKIP';
  seconds: number;
}

/** The result of a test or a part of one, if this line of Go's output gives one. Meshes are not our subject. */
export function resultIn(line: string): Result | undefined {
  const [, verdict, name, seconds] = /^\W*--- (PASS|FAIL|SKIP): TestConformance\/(\S+) \(([\d.]+)s\)/.exec(line) ?? [];
  if (!name || (verdict === 'SKIP' && name.startsWith('Mesh'))) return undefined;
  return { name, verdict: verdict as Result['verdict'], seconds: Number(seconds) };
}

export const isWholeTest = ({ name }: Result): boolean => !name.includes('/');

/** The TCP and UDP profiles list their own kind of route as extended, which is no feature of theirs. */
export function extendedFeatures(report: any): string[] {
  const listed: string[] = report?.profiles?.flatMap(({ extended }: any) => extended?.supportedFeatures ?? []) ?? [];
  return [...new Set(listed)].filter((name) => name !== 'TCPRoute' && name !== 'UDPRoute');
}

/** Why a run is no success. The suite itself is content when tests are left out because a feature is not claimed. */
export function shortcomings(results: Result[], features: string[], expected = EXPECTED): string[] {
  const named = (verdict: Result['verdict']) => results.filter((result) => result.verdict === verdict);
  const passed = named('PASS').filter(isWholeTest).length;
  return [
    ...named('FAIL').flatMap((result) => (isWholeTest(result) ? `${result.name} failed` : [])),
    ...named('SKIP').map(({ name }) => `${name} was skipped`),
    ...(passed < expected.tests ? [`${passed} tests passed, not ${expected.tests}`] : []),
    ...(features.length < expected.features ? [`${features.length} extended features, not ${expected.features}`] : []),
  ];
}
