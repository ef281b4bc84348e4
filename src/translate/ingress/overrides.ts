import { parseSeconds } from '../../lib/duration.ts';
import type { Overrides } from '../../model/upstream-ref.ts';
import type { Annotations } from './annotations.ts';

const SCHEMES = ['http', 'https', 'grpc', 'grpcs'];

/** The `upstream-*` annotations. A bad retry count or timeout is reported, and the others still apply. */
export function upstreamOverrides(annotations: Annotations): Overrides {
  const overrides: Overrides = {};
  const scheme = annotations.text('upstream-scheme')?.toLowerCase();
  if (scheme && SCHEMES.includes(scheme)) overrides.scheme = scheme;
  // Falling back to plain HTTP could send in clear what was meant to be encrypted.
  else if (scheme) annotations.at('upstream-scheme').fail('InvalidSpec', `must be one of ${SCHEMES.join(', ')}`);

  const retries = annotations.text('upstream-retries');
  if (retries && /^\d{1,6}$/.test(retries)) overrides.retries = String(Number(retries));
  else if (retries) annotations.at('upstream-retries').report('InvalidSpec', 'must be a whole number');

  for (const phase of ['connect', 'send', 'read'] as const) {
    const name = `upstream-${phase}-timeout` as const;
    const seconds = parseSeconds(annotations.text(name) ?? 0);
    if (seconds) overrides[phase] = String(Math.max(1, Math.round(seconds * 1000)) / 1000);
    else if (seconds === undefined)
      annotations.at(name).report('InvalidSpec', 'must be a duration such as 5s or 500ms');
  }
  return overrides;
}
