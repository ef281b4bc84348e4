export type LabelSelector = (labels: Record<string, string> | undefined) => boolean;

const KEY = String.raw`[A-Za-z0-9][\w./-]*`;
const TERM = new RegExp(
  String.raw`^(?:(!?)(${KEY})|(${KEY})\s*(==?|!=)\s*([\w.-]*)|(${KEY})\s+(in|notin)\s*\(([\w.,\s-]*)\))$`,
);

/**
 * Kubernetes' selector syntax, in one text or several. All terms must hold, except that several `key=value` for one key
 * are alternatives, as in the Go controller. Undefined if a term cannot be read.
 */
export function parseLabelSelector(texts: string[]): LabelSelector | undefined {
  const tests: ((labels: Map<string, string>) => boolean)[] = [];
  const alternatives = new Map<string, string[]>();
  for (const term of texts.flatMap((text) => text.split(/,(?![^()]*\))/))) {
    const match = TERM.exec(term.trim());
    if (!match) return undefined;
    const [, not, bare, compared, comparison, value = '', listed = '', membership, list = ''] = match;
    if (bare) tests.push((labels) => labels.has(bare) === !not);
    else if (compared && comparison === '!=') tests.push((labels) => labels.get(compared) !== value);
    else if (compared) alternatives.set(compared, [...(alternatives.get(compared) ?? []), value]);
    else {
      const members: (string | undefined)[] = list.split(',').map((member) => member.trim());
      tests.push((labels) => members.includes(labels.get(listed)) === (membership === 'in'));
    }
  }
  for (const [key, values] of alternatives) tests.push((labels) => values.some((value) => labels.get(key) === value));
  return (labels) => {
    const given = new Map(Object.entries(labels ?? {}));
    return tests.every((test) => test(given));
  };
}
