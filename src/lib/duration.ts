const SECONDS_PER_UNIT: Record<string, number> = {
  ns: 1e-9,
  us: 1e-6,
  µs: 1e-6,
  μs: 1e-6,
  ms: 1e-3,
  s: 1,
  m: 60,
  h: 3600,
};
const NUMBER = String.raw`(?:\d+(?:\.\d*)?|\.\d+)`;
const TERM = `(${NUMBER})(ns|us|µs|μs|ms|s|m|h)`;
const BARE_NUMBER = new RegExp(`^\\+?${NUMBER}$`);
const CHAIN = new RegExp(`^\\+?(?:${TERM})+$`);
const LONGEST_TEXT = 64;

/** Seconds in a Go duration (`500ms`, `1m30s`) or a bare number of seconds. Anything else, negatives too, is undefined. */
export function parseSeconds(value: string | number): number | undefined {
  const text = String(value).trim();
  if (text.length > LONGEST_TEXT) return undefined;
  if (BARE_NUMBER.test(text)) return Number(text);
  if (!CHAIN.test(text)) return undefined;
  let seconds = 0;
  for (const [, amount, unit = 's'] of text.matchAll(new RegExp(TERM, 'g'))) {
    seconds += Number(amount) * (SECONDS_PER_UNIT[unit] ?? 0);
  }
  return Number(seconds.toFixed(9));
}
